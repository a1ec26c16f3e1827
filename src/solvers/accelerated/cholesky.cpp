#include "solvers/accelerated/cholesky.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "solvers/accelerated/precision.h"

namespace fspg {
namespace {

// Moves one entry to another place, and shifts those between.
template <typename Number>
void move_entry(Number* entries, int from, int to) {
  const Number moved = entries[from];
  if (from < to) {
    std::memmove(entries + from, entries + from + 1, (to - from) * sizeof moved);
  } else {
    std::memmove(entries + to + 1, entries + to, (from - to) * sizeof moved);
  }
  entries[to] = moved;
}

}  // namespace

void Cholesky::reset(int size) {
  order_.resize(size);
  std::iota(order_.begin(), order_.end(), 0);
  stride_ = row_stride(size);
  const std::size_t length = stride_ * padded(size);
  if (values_.size() < length) values_.resize(length);
  std::memset(values_.data(), 0, length * sizeof(double));
}

// The longest run of columns that were orthogonal before they were centred.
OrthogonalRun Cholesky::find_run(const Eigen::VectorXd& centre) {
  const double* with_ones = row(0);
  const double ones = with_ones[0];
  OrthogonalRun best;
  for (int i = size() - 1, last = size(); i >= kPanelRows; --i) {
    const double uncentred = with_ones[i] + centre[i] * ones;
    const auto is_orthogonal = [&](int j) {
      const double product = row(i)[j] + centre[i] * with_ones[j] + centre[j] * uncentred;
      return std::abs(product) < kSumNoise * ones;
    };
    int j = i + 1;
    while (j < last && is_orthogonal(j)) ++j;
    last = j;
    const int end = last / kPanelRows * kPanelRows;
    // A row of the run costs two passes for each row above the run, and saves one for each in it.
    const auto saving = [](int from, int to) { return (to - from) - 2 * kPanelRows * from; };
    if (i % kPanelRows == 0 && saving(i, end) > saving(best.first, best.last)) best = {i, end};
  }
  return best;
}

Eigen::VectorXd Cholesky::factorise(const Eigen::VectorXd& least, const Eigen::VectorXd& substitute,
                                    const Eigen::VectorXd& centre) {
  OrthogonalRun run;
  if (centre.size() > 0 && row(0)[0] > least[0]) run = find_run(centre);
  AlignedVector storage(run.last > 0 ? (run.first + 1) * stride_ : 0);
  if (run.last > 0) {
    std::copy(centre.data() + run.first, centre.data() + run.last, &storage[run.first]);
    run.centre = storage.data();
    run.scratch = &storage[stride_];
  }
  Eigen::VectorXd pivots(size());
  kernels_->factorise(triangle(), least.data(), substitute.data(), run, pivots.data());
  return pivots;
}

void Cholesky::append(const Eigen::Ref<const Eigen::VectorXd>& curvatures) {
  const int before = size();
  const int after = before + static_cast<int>(curvatures.size());
  if (padded(after) > padded(before)) {
    // The rows spread out in place, so the last must move first.
    const std::ptrdiff_t stride = std::max<std::ptrdiff_t>(stride_, row_stride(after));
    values_.resize(std::max<std::size_t>(values_.size(), stride * padded(after)));
    std::fill(&values_[before * stride], values_.data() + padded(after) * stride, 0.0);
    for (int i = before - 1; i >= 0; --i) {
      double* spread = &values_[i * stride];
      std::memmove(spread, row(i), before * sizeof(double));
      std::fill(spread + before, spread + stride, 0.0);
    }
    stride_ = stride;
  }
  for (int i = before; i < after; ++i) {
    order_.push_back(i);
    row(i)[i] = std::sqrt(curvatures[i - before]);
  }
}

void Cholesky::keep(const Indices& kept) {
  Indices renumbered(size(), -1);
  for (int i = 0; i < static_cast<int>(kept.size()); ++i) renumbered[kept[i]] = i;
  for (int position = size() - 1; position >= 0; --position) {
    order_[position] = renumbered[order_[position]];
    if (order_[position] >= 0) continue;
    move(position, size() - 1);
    matrix().rightCols(1).setZero();
    order_.pop_back();
  }
}

double Cholesky::rotate(int position, double upper, double lower) {
  if (lower == 0) return upper;
  const double length = std::sqrt(upper * upper + lower * lower);
  if (length == 0) return 0;
  const int first = std::max(position - 1, 0) / kLine * kLine;
  kernels_->rotate(row(position) + first, row(position + 1) + first, padded(size()) - first,
                   upper / length, lower / length);
  return length;
}

void Cholesky::clear_under(int position, int column) {
  const double length = rotate(position, row(position)[column], row(position + 1)[column]);
  row(position)[column] = length;
  row(position + 1)[column] = 0;
}

void Cholesky::move(int from, int to) {
  if (from == to) return;
  move_entry(order_.data(), from, to);
  for (int i = 0; i <= std::max(from, to); ++i) move_entry(row(i), from, to);
  for (int i = from; i < to; ++i) clear_under(i, i);
  for (int i = from - 1; i >= to; --i) clear_under(i, to);
}

void Cholesky::scale(double factor) {
  const double root = std::sqrt(factor);
  for (int i = 0; i < size(); ++i) matrix().row(i).tail(size() - i) *= root;
}

// The new factor is that of R + v u' (Dennis and Schnabel, 1983, section 9.2), which two sweeps of
// rotations make triangular again.
void Cholesky::update(const Eigen::VectorXd& step, const Eigen::VectorXd& change) {
  Eigen::VectorXd moved(size());
  Eigen::VectorXd u(size());
  for (int i = 0; i < size(); ++i) {
    moved[i] = step[order_[i]];
    u[i] = change[order_[i]];
  }
  Eigen::VectorXd v(size());
  for (int i = 0; i < size(); ++i)
    v[i] = matrix().row(i).tail(size() - i).dot(moved.tail(size() - i));
  v.normalize();
  u /= std::sqrt(step.dot(change));
  for (int i = 0; i < size(); ++i) {
    u.tail(size() - i) -= v[i] * matrix().row(i).tail(size() - i).transpose();
  }
  for (int i = size() - 2; i >= 0; --i) v[i] = rotate(i, v[i], v[i + 1]);
  matrix().row(0) += v[0] * u.transpose();
  for (int i = 0; i + 1 < size(); ++i) clear_under(i, i);
}

void Cholesky::solve(int count, const AlignedVector& noise, AlignedVector& b, AlignedVector& x) {
  halfway_.resize(b.size());
  x.assign(b.size(), 0.0);
  kernels_->solve_transposed(triangle(), count, noise.data(), b.data(), halfway_.data());
  kernels_->solve(triangle(), count, halfway_.data(), x.data());
}

}  // namespace fspg
