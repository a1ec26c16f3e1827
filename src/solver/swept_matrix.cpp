#include "solver/swept_matrix.h"

#include <algorithm>
#include <cmath>

namespace fspg {

void SweptMatrix::append(double diagonal, bool swept) {
  const int i = size_++;
  entries_.resize(row_start(padded(size_)));
  for (AlignedVector* vector : {&swept_, &column_, &scaled_}) vector->resize(padded(size_));
  entries_[row_start(i) + i] = swept ? -1 / diagonal : diagonal;
  swept_[i] = swept ? 1 : 0;
}

void SweptMatrix::keep(const Indices& kept) {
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

// Copies the lower half of each diagonal square over the upper.
void SweptMatrix::mirror() {
  for (int i = 0; i < size_; ++i) {
    for (int j = i + 1; j < padded(i + 1); ++j) {
      entries_[row_start(i) + j] = j < size_ ? entries_[row_start(j) + i] : 0;
    }
  }
}

void SweptMatrix::scale(double factor) {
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
}

void SweptMatrix::add_column(int i, double factor, AlignedVector& output) {
  read_column(i);
  kernels_.add_multiple(output.data(), factor, column_.data(), padded(size_));
}

void SweptMatrix::read_column(int i) {
  std::copy_n(&entries_[row_start(i)], padded(i + 1), column_.begin());
  for (int j = padded(i + 1); j < size_; ++j) column_[j] = entries_[row_start(j) + i];
}

void SweptMatrix::write_column(int i) {
  std::copy_n(column_.begin(), padded(i + 1), &entries_[row_start(i)]);
  for (int j = i / kLine * kLine; j < size_; ++j) entries_[row_start(j) + i] = column_[j];
}

bool SweptMatrix::toggle(int i) {
  const double direction = swept_[i] != 0 ? -1 : 1;
  if (!(direction * diagonal(i) > 0)) return false;
  const double inverse = 1 / diagonal(i);
  read_column(i);
  for (int j = 0; j < size_; ++j) scaled_[j] = -inverse * column_[j];
  kernels_.add_rank_one(entries_.data(), padded(size_), scaled_.data(), column_.data());
  for (int j = 0; j < size_; ++j) column_[j] = -direction * scaled_[j];
  column_[i] = -inverse;
  write_column(i);
  swept_[i] = 1 - swept_[i];
  return true;
}

}  // namespace fspg
