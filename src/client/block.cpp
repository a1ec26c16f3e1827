#include "client/block.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

namespace fspg {

Block::Block(std::unique_ptr<Design> design, const std::vector<Slice>& slices,
             const RowKernels& kernels)
    : design_(std::move(design)), kernels_(&kernels) {
  int rows = 0;
  for (const Slice& slice : slices) rows += slice.rows;
  for (AlignedVector* values : {&response_, &weights_, &fold_}) values->resize(padded(rows));
  units_.row.resize(padded(rows));
  units_.client.resize(padded(rows));
  if (slices.front().site->cluster != nullptr) units_.cluster.resize(padded(rows));
  units_.resampling = slices.front().site->resampling;
  int next = 0;
  for (const Slice& slice : slices) {
    for (int row = slice.first; row < slice.first + slice.rows; ++row, ++next) {
      response_[next] = slice.site->response[row];
      weights_[next] = slice.site->weight(row);
      fold_[next] = slice.site->fold_of(row);
      units_.row[next] = slice.site->first_row + row;
      units_.client[next] = slice.site->client_of(row) - 1;
      if (!units_.cluster.empty()) units_.cluster[next] = slice.site->cluster[row] - 1;
      if (slice.site->fold != nullptr) folds_.insert(slice.site->fold[row]);
      if (!slice.site->is_reserved(row)) continue;
      reserved_weights_.resize(padded(rows));
      reserved_weights_[next] = slice.site->given_weight(row);
    }
  }
}

Responses Block::responses(const GradientQuery& query, Scratch& scratch) const {
  Responses own = responses();
  if (!query.replicate) return own;
  if (scratch.drawn.size() < weights_.size()) scratch.drawn.resize(weights_.size());
  draw_weights(*query.replicate, units_, weights_.data(), scratch.drawn.data());
  own.weights = scratch.drawn.data();
  return own;
}

double Block::work(double columns) const {
  constexpr double kPerScore = 10;
  return columns * design_->column_length() + kPerScore * rows();
}

void Block::add(const MomentQuery& query, const double* /*origin*/, Scratch& /*scratch*/,
                Moments& total) const {
  AlignedVector weights(rows());
  Precise weight;
  for (int row = 0; row < rows(); ++row) {
    weights[row] = weight_without(query.fold, row);
    total.rows += weights[row] > 0 ? 1 : 0;
    weight.add(weights[row]);
    total.squared_weight += weights[row] * weights[row];
  }
  total.weight.add(weight);
  design_->add_powers(weights, weight, query.centre, total.columns);
}

void Block::add(const HistogramQuery& query, const double* /*origin*/, Scratch& scratch,
                Histogram& total) const {
  const auto count = [&](int row) {
    if (fold_[row] != query.fold) query.count(response_[row], weights_[row], total);
  };
  // Once a search has closed in, few rows are in any bin, and vector instructions can list them.
  const double low = from_order_key(query.first_key);
  const double high = from_order_key(query.first_key + (total.size() << query.shift));
  const double width = high - low;
  if (width > std::numeric_limits<double>::min() && width < std::abs(low)) {
    scratch.make_room(rows());
    int* listed = scratch.chosen.data();
    std::for_each(
        listed,
        kernels_->list_near(response_.data(), nullptr, -(low + width / 2), rows(), width, listed),
        count);
  } else {
    for (int row = 0; row < rows(); ++row) count(row);
  }
}

void Block::predict(const Terms& terms, const double* origin, AlignedVector& fitted) const {
  const std::size_t length = static_cast<std::size_t>(rows()) * terms.count;
  if (fitted.size() < length) fitted.resize(length);
  std::memset(fitted.data(), 0, length * sizeof(double));
  design_->predict(column_set(terms.columns, origin), terms.coefficients.data(), fitted.data(),
                   terms.count);
}

void Block::add_line(const GradientQuery& query, const double* weights, const double* change,
                     Scratch& scratch, Sums& total) const {
  const double* residuals = scratch.residuals.data();
  const double common = query.line ? query.line->intercept : 0;
  const int* end =
      kernels_->list_near(residuals, change, common, rows(), query.mu, scratch.chosen.data());
  scratch.moved.clear();
  for (const int* row = scratch.chosen.data(); row != end; ++row) {
    if (fold_[*row] == query.fold) continue;
    scratch.moved.push_back({weights[*row], residuals[*row], change[*row] + common});
  }
  kernels_->add_line(scratch.moved.data(), static_cast<int>(scratch.moved.size()), query.mu,
                     total.line.data());
}

void Block::find_near_rows(const GradientQuery& query, const double* weights, Scratch& scratch,
                           std::vector<WeightedRow>& near) const {
  if (!query.cross) return;
  const double edge = CrossProductRequest::kEdge * query.mu;
  const double width = query.cross->width * query.mu;
  const double* residuals = scratch.residuals.data();
  const int* end =
      kernels_->list_near(residuals, nullptr, 0, rows(), query.reach(), scratch.chosen.data());
  const double root_tail = std::sqrt(query.cross->tail) * width;
  for (const int* row = scratch.chosen.data(); row != end; ++row) {
    if (weights[*row] == 0 || fold_[*row] == query.fold) continue;
    const double distance = std::abs(residuals[*row]);
    const bool in_band = distance < edge;
    near.push_back(
        {design_.get(), *row, client(*row),
         std::sqrt(weights[*row]) * (in_band ? 1 : root_tail / (width + distance - edge)),
         in_band ? residuals[*row] : 0});
  }
}

void Block::add_sums(const Bundle& bundle, const std::vector<GradientQuery>& queries,
                     const ColumnSet& every, Scratch& scratch, std::vector<Sums>& totals,
                     std::vector<std::vector<WeightedRow>>& near) const {
  predict(bundle.points, every.origin, scratch.rows);
  if (bundle.steps.count > 0) predict(bundle.steps, every.origin, scratch.change);
  scratch.make_room(rows());
  const double* change = scratch.change.data();
  const std::size_t count = bundle.count;
  std::array<Correlation, kMostShared> products;
  for (std::size_t m = 0; m < count; ++m) {
    Sums& total = totals[bundle.members[m]];
    double* scores = &scratch.rows[m * rows()];
    const GradientQuery& query = queries[bundle.members[m]];
    const Responses y = responses(query, scratch);
    total.add(kernels_->score(y, query, scores, scratch.residuals.data()));
    if (query.line)
      add_line(query, y.weights, std::exchange(change, change + rows()), scratch, total);
    find_near_rows(query, y.weights, scratch, near[bundle.members[m]]);
    products[m] = {scores, total.gradient.data()};
  }
  const GradientQuery& least = queries[bundle.members[0]];
  if (least.all_columns || count == 1) {
    const ColumnSet wanted = least.all_columns ? every : column_set(least.columns, every.origin);
    return design_->correlate(wanted, products.data(), bundle.count);
  }
  const std::size_t width = bundle.wanted.size();
  scratch.gradients.assign(width * count, 0);
  // The columns that one member is the first to want are of no use to those before it.
  for (int first = 0, start = 0; first < bundle.count; start = bundle.reach[first++]) {
    for (std::size_t m = first; m < count; ++m) {
      products[m].gradient = scratch.gradients.data() + m * width + start;
    }
    design_->correlate({bundle.wanted.data() + start, bundle.reach[first] - start, every.origin},
                       &products[first], bundle.count - first);
  }
  for (std::size_t m = 0; m < count; ++m) {
    Vector& gradient = totals[bundle.members[m]].gradient;
    for (std::size_t k = 0; k < gradient.size(); ++k) {
      gradient[k] += scratch.gradients[m * width + bundle.places[m][k]];
    }
  }
}

void Block::add_sums(const GradientQuery& query, const ColumnSet& every, const double* residuals,
                     Scratch& scratch, Sums& total, std::vector<WeightedRow>& near) const {
  scratch.rows.assign(rows(), 0.0);
  scratch.make_room(rows());
  Responses given = responses(query, scratch);
  given.values = residuals;
  const Evaluation at_zero{query.fold, query.tau, query.mu, 0, query.cap, 0, {}, {}};
  total.add(kernels_->score(given, at_zero, scratch.rows.data(), scratch.residuals.data()));
  find_near_rows(query, given.weights, scratch, near);
  correlate(query.all_columns ? every : column_set(query.columns, every.origin),
            {scratch.rows.data(), total.gradient.data()});
}

void Block::add_settled(const Evaluation& at, const ColumnSet& every, const double* weights,
                        Scratch& scratch, Sums& total) const {
  Responses y = responses();
  y.weights = weights;
  total.add(kernels_->score(y, at, scratch.rows.data(), scratch.residuals.data()));
  correlate(every, {scratch.rows.data(), total.gradient.data()});
}

void Block::add(const HeldOutQuery& query, const double* origin, Scratch& scratch,
                std::vector<HeldOut>& total) const {
  if (folds_.count(query.fold) == 0) return;
  predict(terms_of(query), origin, scratch.rows);
  std::vector<HeldOut> runs;  // of consecutive rows that have the same client
  for (int row = 0; row < rows(); ++row) {
    if (fold_[row] != query.fold || weights_[row] == 0) continue;
    if (runs.empty() || runs.back().client != client(row)) runs.push_back({client(row)});
    const double residual = response_[row] - query.centre - (scratch.rows[row] + query.intercept) -
                            effect(query, row, scratch);
    runs.back().weight += weights_[row];
    runs.back().loss += weights_[row] * residual * (residual > 0 ? query.tau : query.tau - 1);
    runs.back().covered += residual <= query.mu ? weights_[row] : 0;
    runs.back().tied += std::abs(residual) <= query.mu ? weights_[row] : 0;
  }
  HeldOutQuery::merge(total, runs);
}

}  // namespace fspg
