#include "fit/setup/survey.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/rounding.h"
#include "fit/setup/quantile_search.h"

namespace fspg {
namespace {

constexpr double kNormalIqr = 1.349;
constexpr double kLeastSquarable = 1e-145;
constexpr double kFuzz = 1e-10;           // of a share: more than the rounding in a sum of weights
constexpr double kLeastSpread = 0x1p-48;  // of the mean: anything less is rounding, not variation

// Where a share falls exactly between two responses, takes their middle. The result is then the
// same for weights as for repeated rows, and mirrors with the response.
class MiddleQuantile {
 public:
  MiddleQuantile(QuantileSearch& search, int fold, double share)
      : low_(search.add(fold, share - kFuzz)), high_(search.add(fold, share + kFuzz)) {}
  double value(const QuantileSearch& search) const {
    return search.value(low_) / 2 + search.value(high_) / 2;
  }
  std::size_t low() const { return low_; }

 private:
  std::size_t low_;
  std::size_t high_;
};

// One round of the search, in which the request may carry moments too.
void advance(QuantileSearch& search, Federation& federation, Request& request, Reply& reply) {
  search.ask(request.of<HistogramQuery>());
  federation.exchange(request, reply);
  search.tell(reply.to<HistogramQuery>());
}

void finish(QuantileSearch& search, Federation& federation) {
  Request request;
  Reply reply;
  while (!search.done()) advance(search, federation, request, reply);
}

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

// A response whose middle half is one value takes its scale from the other values: the distance to
// the median of those above, or of those below.
class TiedScales {
 public:
  void add(Population& population, double share_below, double share_equal) {
    population.response_scale = 0;
    const double share_above = 1 - share_below - share_equal;
    if (share_below > kFuzz) add_side(population, share_below / 2);
    if (share_above > kFuzz) add_side(population, 1 - share_above / 2);
    if (std::max(share_below, share_above) > kFuzz) return;
    population.response_scale =
        population.lower_quartile != 0 ? std::abs(population.lower_quartile) : 1;
  }

  void settle(Federation& federation) {
    finish(search_, federation);
    for (const auto& [population, median] : sides_) {
      population->response_scale = std::max(
          population->response_scale, std::abs(median.value(search_) - population->lower_quartile));
    }
  }

 private:
  void add_side(Population& population, double share) {
    sides_.emplace_back(&population, MiddleQuantile(search_, population.fold, share));
  }

  QuantileSearch search_;
  std::vector<std::pair<Population*, MiddleQuantile>> sides_;
};

struct Wanted {
  MiddleQuantile lower;
  MiddleQuantile upper;
  std::vector<std::size_t> at_tau;
};

}  // namespace

std::vector<Population> survey(Federation& federation, const ModelSpec& model) {
  QuantileSearch search;
  std::vector<Wanted> wanted;
  Request request;
  for (int fold = kNoFold; fold <= model.folds; ++fold) {
    request.of<MomentQuery>().push_back({fold, Vector(federation.columns())});
    wanted.push_back({{search, fold, 0.25}, {search, fold, 0.75}, {}});
    for (const double tau : model.tau)
      wanted.back().at_tau.push_back(search.add(fold, tau - kFuzz));
  }
  Reply reply;
  advance(search, federation, request, reply);
  for (MomentQuery& query : request.of<MomentQuery>())
    centre_on_means(query, reply.to<MomentQuery>()[query.fold]);
  advance(search, federation, request, reply);
  std::vector<Population> populations;
  for (MomentQuery& query : request.of<MomentQuery>()) {
    const Moments& moments = reply.to<MomentQuery>()[query.fold];
    populations.push_back(describe(std::move(query), moments, model.standardize));
  }
  finish(search, federation);

  TiedScales tied;
  for (Population& population : populations) {
    const auto& [lower, upper, at_tau] = wanted[population.fold];
    for (const std::size_t index : at_tau) population.quantile.push_back(search.value(index));
    population.distinct =
        coarse(2 / (search.share_equal(lower.low()) + search.share_equal(upper.low())) + 0.1);
    population.lower_quartile = lower.value(search);
    population.upper_quartile = upper.value(search);
    population.response_scale =
        (population.upper_quartile - population.lower_quartile) / kNormalIqr;
    if (population.response_scale > 0) continue;
    tied.add(population, search.share_below(lower.low()), search.share_equal(lower.low()));
  }
  tied.settle(federation);
  return populations;
}

}  // namespace fspg
