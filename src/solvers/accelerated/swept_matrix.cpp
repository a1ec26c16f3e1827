#include "solvers/accelerated/swept_matrix.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace fspg {

void SweptMatrix::append(double diagonal) {
  if (size_ % kLine == 0) flush();
  const int i = size_++;
  entries_.resize(row_start(padded(size_)));
  for (AlignedVector* vector : {&swept_, &column_, &scaled_}) vector->resize(padded(size_));
  for (AlignedVector* vectors : {&left_, &right_}) vectors->resize(kRank * column_.size());
  entries_[row_start(i) + i] = diagonal;
}

void SweptMatrix::keep(const Indices& kept) {
  flush();
  size_ = static_cast<int>(kept.size());
  // Entries only move towards the front, so this can be done in place, lower triangle first.
  for (int i = 0; i < size_; ++i) {
    swept_[i] = swept_[kept[i]];
    if (kept[i] == i) continue;
    double* row = &entries_[row_start(i)];
    const double* source = &entries_[row_start(kept[i])];
    for (int j = 0; j <= i; ++j) row[j] = source[kept[j]];
  }
  mirror();
  entries_.resize(row_start(size_));
  entries_.resize(row_start(padded(size_)));
  for (AlignedVector* vector : {&swept_, &column_, &scaled_}) resize_padded(*vector, size_);
}

double SweptMatrix::diagonal(int i) const {
  double entry = entries_[row_start(i) + i];
  for (int k = 0; k < waiting_; ++k)
    entry += left_[k * column_.size() + i] * right_[k * column_.size() + i];
  return entry;
}

void SweptMatrix::add(const AlignedVector& a, const AlignedVector& b, const AlignedVector& c,
                      const AlignedVector& d) {
  if (waiting_ + 2 > kRank) flush();  // neither half is symmetric alone
  defer(a, b);
  defer(c, d);
}

void SweptMatrix::defer(const AlignedVector& left, const AlignedVector& right) {
  if (waiting_ == kRank) flush();
  const std::size_t start = waiting_++ * column_.size();
  std::copy(left.begin(), left.end(), &left_[start]);
  std::copy(right.begin(), right.end(), &right_[start]);
}

void SweptMatrix::flush() {
  if (waiting_ == 0) return;
  std::fill(left_.data() + waiting_ * column_.size(), left_.data() + left_.size(), 0.0);
  kernels_.add_products(entries_.data(), padded(size_), {left_.data(), right_.data()});
  waiting_ = 0;
}

// Copies the lower half of each diagonal square over the upper.
void SweptMatrix::mirror() {
  for (int i = 0; i < size_; ++i) {
    for (int j = i + 1; j < padded(i + 1); ++j) {
      entries_[row_start(i) + j] = j < size_ ? entries_[row_start(j) + i] : 0;
    }
  }
}

void SweptMatrix::scale(double factor) {
  flush();
  mirror();  // updates cannot unlearn an asymmetry from rounding, and scaling would amplify it
  const double root = std::sqrt(factor);
  for (int i = 0; i < size_; ++i) scaled_[i] = swept_[i] != 0 ? 1 / root : root;
  for (int i = 0; i < size_; ++i) {
    double* row = &entries_[row_start(i)];
    const double outer = scaled_[i];
    for (int j = 0; j < padded(i + 1); ++j) row[j] *= outer * scaled_[j];
  }
}

void SweptMatrix::multiply(const AlignedVector& input, AlignedVector& output) const {
  output.resize(input.size());
  kernels_.multiply(entries_.data(), padded(size_), input.data(), output.data());
  std::array<double, kRank> factors{};
  for (int k = 0; k < waiting_; ++k) {
    factors[k] = kernels_.dot(&left_[k * column_.size()], input.data(), padded(size_));
  }
  kernels_.combine(output.data(), factors.data(), waiting_, right_.data(), padded(size_));
}

void SweptMatrix::add_column(int i, double factor, AlignedVector& output) {
  read_column(i);
  kernels_.add_multiple(output.data(), factor, column_.data(), padded(size_));
}

// Visits the entries of column i under its diagonal square.
template <typename Visit>
void SweptMatrix::below_square(int i, const Visit& visit) {
  for (int first = padded(i + 1); first < size_; first += kLine) {
    double* entry = &entries_[row_start(first) + i];
    for (std::ptrdiff_t k = 0; k < kLine; ++k)
      visit(first + static_cast<int>(k), entry[k * (first + kLine)]);
  }
}

void SweptMatrix::read_column(int i) {
  std::copy_n(&entries_[row_start(i)], padded(i + 1), column_.begin());
  below_square(i, [this](int j, double& entry) { column_[j] = entry; });
  std::array<double, kRank> factors{};
  for (int k = 0; k < waiting_; ++k) factors[k] = left_[k * column_.size() + i];
  kernels_.combine(column_.data(), factors.data(), waiting_, right_.data(), padded(size_));
}

void SweptMatrix::write_column(int i) {
  for (int k = 0; k < waiting_; ++k) {
    left_[k * column_.size() + i] = 0;
    right_[k * column_.size() + i] = 0;
  }
  std::copy_n(column_.begin(), padded(i + 1), &entries_[row_start(i)]);
  for (int j = i / kLine * kLine; j < padded(i + 1); ++j) entries_[row_start(j) + i] = column_[j];
  below_square(i, [this](int j, double& entry) { entry = column_[j]; });
}

bool SweptMatrix::toggle(int i) {
  const double direction = swept_[i] != 0 ? -1 : 1;
  if (!(direction * diagonal(i) > 0)) return false;
  const double inverse = 1 / diagonal(i);
  read_column(i);
  std::fill(scaled_.begin(), scaled_.end(), 0.0);
  kernels_.add_multiple(scaled_.data(), -inverse, column_.data(), padded(size_));
  defer(scaled_, column_);
  std::fill(column_.begin(), column_.end(), 0.0);
  kernels_.add_multiple(column_.data(), -direction, scaled_.data(), padded(size_));
  column_[i] = -inverse;
  write_column(i);
  swept_[i] = 1 - swept_[i];
  return true;
}

}  // namespace fspg
