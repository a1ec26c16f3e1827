#include "fit/setup/survey.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/rounding.h"
#include "fit/setup/response_scale.h"

namespace fspg {
namespace {

constexpr double kLeastSquarable = 1e-145;
constexpr double kLeastSpread = 0x1p-48;  // of the mean: anything less is rounding, not variation
// Of a column's spread. One that varies within clients as much gives a contrast of about 0.3.
constexpr double kLeastContrast = 1e-11;

// The first round measures from 0, which gives the means. The second measures from them, so that
// no large squares are subtracted.
void centre_on_means(MomentQuery& query, const Moments& moments) {
  for (std::size_t j = 0; j < query.centre.size(); ++j) {
    query.centre[j] = moments.columns[j].first.value() / moments.weight.value();
    if (!std::isfinite(query.centre[j])) throw NonFiniteColumn(static_cast<int>(j));
  }
}

Population describe(MomentQuery query, const Moments& moments, bool standardize) {
  Population population;
  population.fold = query.fold;
  population.rows = moments.rows;
  population.weight = moments.weight.value();
  population.squared_weight = moments.squared_weight;
  population.mean = std::move(query.centre);
  for (std::size_t j = 0; j < population.mean.size(); ++j) {
    double& mean = population.mean[j];
    const double spread =
        std::sqrt(std::abs(moments.columns[j].second.value()) / population.weight);
    const double size = std::abs(mean) + spread;
    if (!std::isfinite(spread) || (size > 0 && size < kLeastSquarable)) {
      throw NonFiniteColumn(static_cast<int>(j));
    }
    population.spread.push_back(spread > kLeastSpread * std::abs(mean) ? spread : 0);
    // A mean that only helps the solver can lose its last bits, in which weights and repeated rows
    // differ. One that must follow the units cannot.
    if (!standardize && spread > 0) mean = Grid(coarse(spread) * 0x1p-20)(mean);
  }
  return population;
}

// A column that is constant within every client cannot be told from their intercepts.
void find_constant_within(const Vector& contrasts, Population& population) {
  for (int j = 0; j < static_cast<int>(contrasts.size()); ++j) {
    const double spread = population.spread[j];
    const double rounding = kLeastContrast * spread + 0x1p-52 * std::abs(population.mean[j]);
    if (spread > 0 && std::abs(contrasts[j]) <= rounding * std::sqrt(population.squared_weight)) {
      population.constant_within.push_back(j);
    }
  }
}

struct Wanted {
  MiddleQuantile lower;
  MiddleQuantile upper;
  std::vector<std::size_t> at_tau;
};

}  // namespace

std::vector<Population> survey(Federation& federation, const ModelSpec& model) {
  if (model.client_effects && federation.most_cross_columns() < 0) {
    throw std::invalid_argument(
        "`client_effects` needs a later release of fspg than a holder runs. Ask its owner to "
        "upgrade.");
  }
  QuantileSearch search(model.client_effects);
  std::vector<Wanted> wanted;
  Request request;
  for (int fold = kNoFold; fold <= model.folds; ++fold) {
    request.of<MomentQuery>().push_back({fold, Vector(federation.columns())});
    wanted.push_back({{search, fold, 0.25}, {search, fold, 0.75}, {}});
    for (const double tau : model.tau)
      wanted.back().at_tau.push_back(search.add(fold, tau - kShareFuzz));
  }
  Reply reply;
  search.advance(federation, request, reply);
  for (MomentQuery& query : request.of<MomentQuery>())
    centre_on_means(query, reply.to<MomentQuery>()[query.fold]);
  search.advance(federation, request, reply);
  std::vector<Population> populations;
  for (MomentQuery& query : request.of<MomentQuery>()) {
    const Moments& moments = reply.to<MomentQuery>()[query.fold];
    populations.push_back(describe(std::move(query), moments, model.standardize));
  }
  if (model.client_effects) {
    request = {};
    request.origin = populations[0].mean;
    for (const Population& each : populations) request.of<ContrastQuery>().push_back({each.fold});
    search.advance(federation, request, reply);
    for (Population& population : populations) {
      population.intercepts = federation.clients();
      find_constant_within(reply.to<ContrastQuery>()[population.fold], population);
    }
  }
  search.finish(federation);

  ResponseScales scales(model.client_effects);
  for (Population& population : populations) {
    const auto& [lower, upper, at_tau] = wanted[population.fold];
    const double lower_tie = search.share_equal(lower.low());
    const double upper_tie = search.share_equal(upper.low());
    for (const std::size_t index : at_tau) {
      population.quantile.push_back(search.value(index));
      population.largest_tie.push_back(
          coarse(std::max({lower_tie, upper_tie, search.share_equal(index)})));
    }
    population.distinct = coarse(2 / (lower_tie + upper_tie) + 0.1);
    population.lower_quartile = lower.value(search);
    population.upper_quartile = upper.value(search);
    scales.add(population, search.value(lower.low()), search.share_below(lower.low()));
  }
  scales.settle(federation);
  return populations;
}

}  // namespace fspg
