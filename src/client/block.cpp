#include "client/block.h"

#include <cmath>
#include <cstring>
#include <utility>

#include "client/order_key.h"

namespace fspg {

Block::Block(std::unique_ptr<Design> design, const std::vector<Slice>& slices,
             const Kernels& kernels)
    : design_(std::move(design)), kernels_(&kernels) {
  int rows = 0;
  for (const Slice& slice : slices) rows += slice.rows;
  for (AlignedVector* values : {&response_, &weights_, &fold_}) values->resize(padded(rows));
  client_.resize(padded(rows));
  int next = 0;
  for (const Slice& slice : slices) {
    for (int row = slice.first; row < slice.first + slice.rows; ++row, ++next) {
      response_[next] = slice.site->response[row];
      weights_[next] = slice.site->weight(row);
      fold_[next] = slice.site->fold_of(row);
      client_[next] = slice.site->client_of(row) - 1;
    }
  }
}

double Block::work(double columns) const {
  constexpr double kPerScore = 10;
  return columns * design_->column_length() + kPerScore * rows();
}

void Block::add_moments(const MomentQuery& query, Moments& total) const {
  AlignedVector weights(rows());
  Precise weight;
  for (int row = 0; row < rows(); ++row) {
    weights[row] = fold_[row] == query.fold ? 0 : weights_[row];
    total.rows += weights[row] > 0 ? 1 : 0;
    weight.add(weights[row]);
  }
  total.weight.add(weight);
  design_->add_powers(weights, weight, query.centre, total.columns);
}

void Block::add_tally(const TallyQuery& query, Tally& total) const {
  for (int row = 0; row < rows(); ++row) {
    const std::uint64_t bin = (order_key(response_[row]) - query.first_key) >> query.shift;
    if (bin < total.size() && fold_[row] != query.fold) total[bin] += weights_[row];
  }
}

void Block::predict(const Query& query, const double* origin, Scratch& scratch) const {
  scratch.columns.resize(query.columns.size());
  scratch.coefficients.resize(query.columns.size());
  int nonzero = 0;
  for (std::size_t k = 0, size = query.columns.size(); k < size; ++k) {
    const double coefficient = query.coefficients[k];
    scratch.columns[nonzero] = query.columns[k];
    scratch.coefficients[nonzero] = coefficient;
    nonzero += static_cast<int>(std::abs(coefficient) > 0);
  }
  scratch.rows.resize(rows());
  std::memset(scratch.rows.data(), 0, scratch.rows.size() * sizeof(double));
  design_->predict({scratch.columns.data(), nonzero, origin}, scratch.coefficients.data(),
                   scratch.rows.data());
}

void Block::add_sums(const Query& query, const ColumnSet& every, Scratch& scratch,
                     Sums& total) const {
  predict(query, every.origin, scratch);
  const Responses responses{response_.data(), weights_.data(), fold_.data(), rows()};
  merge(total, kernels_->score(responses, query, scratch.rows.data()));
  const Correlation product{scratch.rows.data(), total.gradient.data()};
  if (!query.all_columns) {
    const ColumnSet own{query.columns.data(), static_cast<int>(query.columns.size()), every.origin};
    return design_->correlate(own, &product, 1);
  }
  std::swap(scratch.rows, scratch.waiting_scores[scratch.waiting.size()]);
  scratch.waiting.push_back(product);
  if (scratch.waiting.size() == kMostWaiting) settle(every, scratch);
}

void Block::settle(const ColumnSet& every, Scratch& scratch) const {
  design_->correlate(every, scratch.waiting.data(), static_cast<int>(scratch.waiting.size()));
  scratch.waiting.clear();
}

Indices Block::rows_in(int fold) const {
  Indices found;
  for (int row = 0; row < rows(); ++row) {
    if (fold_[row] == fold && weights_[row] > 0) found.push_back(row);
  }
  return found;
}

void Block::add_held_out(const Query& query, const double* origin, const Indices& rows,
                         Scratch& scratch, std::vector<HeldOut>& by_client) const {
  predict(query, origin, scratch);
  for (const int row : rows) {
    const double residual = response_[row] - query.centre - (scratch.rows[row] + query.intercept);
    const double covered = residual <= 0 ? 1 : 0;
    HeldOut& total = by_client[client_[row]];
    total.weight += weights_[row];
    total.loss += weights_[row] * residual * (query.tau - covered);
    total.covered += weights_[row] * covered;
  }
}

}  // namespace fspg
