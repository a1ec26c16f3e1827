// A block's answers to the queries behind standard errors and prediction bands.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "client/block.h"
#include "client/cross_products.h"

namespace fspg {
namespace {

// The same columns, with an intercept and then a coefficient for each.
Evaluation with_coefficients(Evaluation at, const Vector& coefficients) {
  at.intercept = coefficients.front();
  at.coefficients.assign(coefficients.begin() + 1, coefficients.end());
  return at;
}

// One column, negated because correlate() subtracts its products.
Evaluation negated_column(const CovarianceQuery& query) {
  Evaluation at;
  at.columns = {query.column};
  at.coefficients = {-1};
  return at;
}

}  // namespace

Vector Block::linear_predictor(const Evaluation& at, const double* origin, Scratch& scratch) const {
  predict(terms_of(at), origin, scratch.rows);
  Vector values(scratch.rows.data(), scratch.rows.data() + rows());
  for (double& value : values) value += at.intercept;
  return values;
}

std::vector<Residual> Block::residuals(const RowWeighting& at, const double* origin,
                                       Scratch& scratch) const {
  const Vector fitted = linear_predictor(at, origin, scratch);
  std::vector<Residual> found(rows());
  for (int row = 0; row < rows(); ++row) {
    found[row] = {response_[row] - at.centre - fitted[row] - effect(at, row, scratch), at.mu};
  }
  if (at.spread.empty()) return found;
  const Vector spread = linear_predictor(with_coefficients(at, at.spread), origin, scratch);
  for (int row = 0; row < rows(); ++row) {
    const double shift = at.effects ? scratch.spread_means.mean(client(row)) - at.spread[0] : 0;
    found[row].bandwidth = std::max(at.mu, spread[row] - shift);
  }
  return found;
}

void Block::add_spread_means(const RowWeighting& query, const double* origin,
                             Scratch& scratch) const {
  if (query.spread.empty()) return;
  const Vector spread = linear_predictor(with_coefficients(query, query.spread), origin, scratch);
  for (int row = 0; row < rows(); ++row) {
    scratch.spread_means.add(client(row), weight_without(query.fold, row), &spread[row]);
  }
}

void Block::add_means(const RowWeighting& query, const double* origin, Scratch& scratch) const {
  const std::vector<Residual> residual = residuals(query, origin, scratch);
  Vector values(query.columns.size());
  for (int row = 0; row < rows(); ++row) {
    const double weight = weight_without(query.fold, row) * query.centring_factor(residual[row]);
    if (weight == 0) continue;
    const WeightedRow one{design_.get(), row, client(row), 1, 0};
    design_->copy_rows(column_set(query.columns, origin), &one, 1, values.data(), 0);
    scratch.means.add(client(row), weight, values.data());
  }
}

void Block::add_means(const CovarianceQuery& query, const double* origin, Scratch& scratch) const {
  predict(terms_of(negated_column(query)), origin, scratch.rows);
  for (int row = 0; row < rows(); ++row) {
    scratch.means.add(client(row), weights_[row], &scratch.rows[row]);
  }
}

void Block::add_means(const InfluenceQuery& query, const double* origin, Scratch& scratch) const {
  const std::vector<Residual> residual = residuals(query, origin, scratch);
  const Vector along = linear_predictor(with_coefficients(query, query.direction), origin, scratch);
  for (int row = 0; row < rows(); ++row) {
    const double weight = weight_without(query.fold, row) * query.centring_factor(residual[row]);
    scratch.means.add(client(row), weight, &along[row]);
  }
}

void Block::add(const ProductQuery& query, const double* origin, Scratch& scratch,
                Vector& total) const {
  const std::vector<Residual> residual = residuals(query, origin, scratch);
  std::vector<WeightedRow> weighted;
  for (int row = 0; row < rows(); ++row) {
    const double weight =
        query.variance_weight(weight_without(query.fold, row)) * query.factor(residual[row]);
    if (weight > 0) weighted.push_back({design_.get(), row, client(row), std::sqrt(weight), 0});
  }
  CrossProducts products(chosen_instruction_set());
  products.start(column_set(query.columns, origin), query.directions);
  if (query.effects) products.measure_from(scratch.means);
  products.add(weighted);
  Vector triangle;
  products.finish(triangle);
  // The triangle has one more column, for a residual, which is not wanted here.
  const double* from = triangle.data();
  double* to = total.data();
  for (std::size_t length = query.columns.size() + 1; length > 0; --length, ++from) {
    for (std::size_t k = 0; k < length; ++k) *to++ += *from++;
  }
}

void Block::add(const CovarianceQuery& query, const double* origin, Scratch& scratch,
                Vector& total) const {
  predict(terms_of(negated_column(query)), origin, scratch.rows);
  for (int row = 0; row < rows(); ++row) {
    // Centring one factor of a product is enough.
    if (query.within) scratch.rows[row] -= scratch.means.mean(client(row));
    scratch.rows[row] *= weights_[row];
  }
  Indices every(total.size());
  std::iota(every.begin(), every.end(), 0);
  const Correlation product{scratch.rows.data(), total.data()};
  design_->correlate(column_set(every, origin), &product, 1);
}

void Block::add(const InfluenceQuery& query, const double* origin, Scratch& scratch,
                ClientSums& total) const {
  const std::vector<Residual> residual = residuals(query, origin, scratch);
  const Vector along = linear_predictor(with_coefficients(query, query.direction), origin, scratch);
  for (int row = 0; row < rows(); ++row) {
    const double weight = weight_without(query.fold, row);
    if (weight == 0) continue;
    const double value = along[row] - (query.effects ? scratch.means.mean(client(row)) : 0);
    const double score = query.score(residual[row].value) * value;
    const double square = value * value;
    const double curvature = query.factor(residual[row]) * square;
    Vector& sums = total.of(client(row));
    sums[InfluenceQuery::kScoreSquared] += query.variance_weight(weight) * score * score;
    sums[InfluenceQuery::kSquare] += weight * square;
    sums[InfluenceQuery::kCurvature] += weight * curvature;
    sums[InfluenceQuery::kCurvatureSquared] +=
        query.variance_weight(weight) * curvature * curvature;
    if (!query.by_cluster) continue;
    const auto cluster = static_cast<std::size_t>(units_.cluster_of(row));
    if (scratch.clusters.size() <= cluster) scratch.clusters.resize(cluster + 1, NAN);
    double& part = scratch.clusters[cluster];
    part = (std::isnan(part) ? 0 : part) + weight * square;
  }
}

void Block::add(const ClientScoreQuery& query, const double* origin, Scratch& scratch,
                ClientSums& total) const {
  const std::vector<Residual> residual = residuals(query, origin, scratch);
  const std::size_t side = query.columns.size() + 1;
  Vector z(side, 1.0);
  for (int row = 0; row < rows(); ++row) {
    const double weight = weight_without(query.fold, row);
    if (weight == 0) continue;
    const WeightedRow one{design_.get(), row, client(row), 1, 0};
    design_->copy_rows(column_set(query.columns, origin), &one, 1, z.data() + 1, 0);
    for (std::size_t k = 1; query.by_cluster && query.effects && k < side; ++k) {
      z[k] -= scratch.means.mean(client(row), k - 1);
    }
    const double score = weight * query.score(residual[row].value);
    Vector& sums = total.of(query.by_cluster ? units_.cluster_of(row) : client(row));
    for (std::size_t k = 0; k < side; ++k) {
      sums[k] += score * z[k];
      sums[side + k] += weight * z[k];
    }
  }
}

void Block::add(const CountQuery& query, const double* origin, Scratch& scratch,
                ClientSums& total) const {
  if (query.reserved && reserved_weights_.empty()) return;
  const Vector lower = linear_predictor(query, origin, scratch);
  const Vector upper = linear_predictor(with_coefficients(query, query.upper), origin, scratch);
  const Vector& thresholds = query.thresholds;
  for (int row = 0; row < rows(); ++row) {
    const double weight = query.reserved ? reserved_weights_[row] : weight_without(query.fold, row);
    if (weight == 0) continue;
    Vector& sums = total.of(client(row));
    sums[CountQuery::kWeight] += weight;
    sums[CountQuery::kSquaredWeight] += weight * weight;

    const double centre = query.centre + effect(query, row, scratch);
    const double response = response_[row] - centre;
    const double score = std::max(lower[row] - response, response - upper[row]);
    const auto first = std::lower_bound(thresholds.begin(), thresholds.end(), score);
    if (first != thresholds.end() && !(query.non_negative && response_[row] < 0)) {
      sums[CountQuery::kBins + (first - thresholds.begin())] += weight;
    }
    for (std::size_t k = 0; query.lengths && k < thresholds.size(); ++k) {
      double bottom = lower[row] - thresholds[k];
      if (query.non_negative) bottom = std::max(bottom, -centre);
      sums[CountQuery::kBins + thresholds.size() + k] +=
          weight * std::max(upper[row] + thresholds[k] - bottom, 0.0);
    }
  }
}

}  // namespace fspg
