#include "client/cross_products.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fspg {
namespace {

constexpr int kRowsAtOnce = 64;

}  // namespace

void CrossProducts::start(const ColumnSet& columns, const std::vector<Direction>& directions,
                          int clients) {
  columns_ = columns;
  directions_ = &directions;
  given_means_ = nullptr;
  left_.origin.clear();
  const int side = columns.count + 2;
  stride_ = row_stride(side);
  total_.resize(std::max<std::size_t>(total_.size(), stride_ * padded(side)));
  copied_.resize(std::max<std::size_t>(copied_.size(), stride_ * kRowsAtOnce));
  for (int i = 0; i < padded(side); ++i) {
    std::fill(total().row(i) + i / kLine * kLine, total().row(i + 1), 0.0);
  }
  weights_.assign(clients, {});
  means_.assign(static_cast<std::size_t>(clients) * side, 0.0);
}

// Welford's update: a row adds its distance from the mean of the client's rows before it. No large
// squares are subtracted, and the rows may come in any order.
void CrossProducts::centre(const WeightedRow& row, double* z) {
  const int side = columns_.count + 2;
  double* mean = &means_[static_cast<std::size_t>(row.client) * side];
  ClientWeight& before = weights_[row.client];
  const double weight = row.root_weight * row.root_weight;
  const double share = weight / (before.sum + weight);
  const double root_weight = std::sqrt(before.sum * share);
  const double unweighted = 1 / row.root_weight;
  for (int k = 1; k < side; ++k) {
    const double distance = z[k] * unweighted - mean[k];
    mean[k] += share * distance;
    z[k] = root_weight * distance;
  }
  z[0] = 0;
  before = {before.sum + weight, before.squares + weight * weight};
}

void CrossProducts::add(const std::vector<WeightedRow>& rows) {
  const WeightedRow* end = rows.data() + rows.size();
  const WeightedRow* block_end = rows.data();
  for (const WeightedRow* first = rows.data(); first != end;) {
    if (first == block_end) {
      while (block_end != end && block_end->design == first->design) ++block_end;
      const auto in_block = static_cast<int>(block_end - first);
      if (directions_->empty() && weights_.empty() &&
          first->design->add_sparse_products(columns_, first, in_block, total(), left_)) {
        first = block_end;
        continue;
      }
    }
    const int count = std::min(static_cast<int>(block_end - first), kRowsAtOnce - waiting_);
    double* z = &copied_[waiting_ * stride_];
    first->design->copy_rows(columns_, first, count, z + 1, stride_);
    for (int i = 0; i < count; ++i, z += stride_) {
      z[0] = first[i].root_weight;
      z[columns_.count + 1] = first[i].root_weight * first[i].residual;
      for (int k = 0; given_means_ != nullptr && k < columns_.count; ++k) {
        z[k + 1] -= z[0] * given_means_->mean(first[i].client, k);
      }
      // Going backwards, each direction finds the columns before it still as they were.
      for (auto direction = directions_->rbegin(); direction != directions_->rend(); ++direction) {
        const Vector& factors = direction->factors;
        z[factors.size() - 1] = std::inner_product(factors.begin(), factors.end(), z, 0.0);
      }
      if (!weights_.empty()) centre(first[i], z);
    }
    first += count;
    waiting_ += count;
    if (waiting_ == kRowsAtOnce) flush();
  }
}

void CrossProducts::flush() {
  if (waiting_ > 0) kernels_->add_outer_products(total(), copied_.data(), waiting_);
  waiting_ = 0;
}

void CrossProducts::centre_sparse_rows() {
  const auto& [origin, with_ones] = left_;
  const Triangle sums = total();
  for (int k = 0; k < sums.size; ++k) sums.row(0)[k] += with_ones[k] - origin[k] * with_ones[0];
  for (int j = 1; j < sums.size - 1; ++j) {
    const double centred = with_ones[j] - origin[j] * with_ones[0];
    const double own = origin[j];
    double* row = sums.row(j);
    for (int k = j; k < sums.size; ++k) row[k] -= centred * origin[k] + own * with_ones[k];
  }
}

void CrossProducts::finish(Vector& triangle) {
  flush();
  if (!left_.origin.empty()) centre_sparse_rows();
  const Triangle sums = total();
  triangle.resize(triangle_size(sums.size));
  double* next = triangle.data();
  for (int i = 0; i < sums.size; ++i) next = std::copy_n(sums.row(i) + i, sums.size - i, next);
  for (const ClientWeight& weight : weights_) {
    if (weight.sum > 0) triangle[0] += std::max(weight.sum - weight.squares / weight.sum, 0.0);
  }
}

}  // namespace fspg
