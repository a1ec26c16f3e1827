// The loops over the coordinator's symmetric matrix. Contracts are in kernels.h.
#pragma once

#include "client/kernels/kernels.h"
#include "simd/pack.h"

namespace fspg {
namespace {

inline constexpr int kRowGroup = kWidth == kLine ? 8 : 4;  // as many rows as the registers allow

FSPG_TARGET inline void multiply(const double* matrix, int size, const double* vector,
                                 double* product) {
  for (int first = 0; first < size; first += kRowGroup) {
    const double* rows = matrix + row_start(first);
    const std::ptrdiff_t length = padded(first + 1);
    Pack total[kRowGroup] = {};
    Pack factor[kRowGroup];
    FSPG_UNROLL
    for (int k = 0; k < kRowGroup; ++k) factor[k] = broadcast(vector[first + k]);
    int column = 0;
    // Left of the diagonal square, an entry also stands for its mirror image.
    for (; column < length - kLine; column += kWidth) {
      const Pack input = load(vector + column);
      Pack mirrored = load(product + column);
      FSPG_UNROLL
      for (int k = 0; k < kRowGroup; ++k) {
        const Pack entry = load(rows + k * length + column);
        total[k] += entry * input;
        mirrored += entry * factor[k];
      }
      store(product + column, mirrored);
    }
    for (; column < length; column += kWidth) {
      const Pack input = load(vector + column);
      FSPG_UNROLL
      for (int k = 0; k < kRowGroup; ++k) total[k] += load(rows + k * length + column) * input;
    }
    FSPG_UNROLL
    for (int k = 0; k < kRowGroup; ++k) product[first + k] = sum(total[k]);
  }
}

FSPG_TARGET inline void add_products(double* matrix, int size, const OuterProducts& terms) {
  constexpr int kRows = kWidth == kLine ? 2 : 1;  // as many as the registers allow
  const double* left = terms.left;
  const double* right = terms.right;
  const std::ptrdiff_t stride = size;
  for (int first = 0; first < size; first += kRows) {
    double* rows = matrix + row_start(first);
    const std::ptrdiff_t length = padded(first + 1);
    Pack factor[kRows][kRank];
    FSPG_UNROLL
    for (int k = 0; k < kRank; ++k) {
      FSPG_UNROLL
      for (int r = 0; r < kRows; ++r) factor[r][k] = broadcast(left[k * stride + first + r]);
    }
    for (int column = 0; column < length; column += kWidth) {
      Pack total[kRows];
      FSPG_UNROLL
      for (int r = 0; r < kRows; ++r) total[r] = load(rows + r * length + column);
      FSPG_UNROLL
      for (int k = 0; k < kRank; ++k) {
        const Pack entry = load(right + k * stride + column);
        FSPG_UNROLL
        for (int r = 0; r < kRows; ++r) total[r] += factor[r][k] * entry;
      }
      FSPG_UNROLL
      for (int r = 0; r < kRows; ++r) store(rows + r * length + column, total[r]);
    }
  }
}

FSPG_TARGET inline double dot(const double* a, const double* b, int size) {
  Pack total{};
  for (int i = 0; i < size; i += kWidth) total += load(a + i) * load(b + i);
  return sum(total);
}

FSPG_TARGET inline void combine(double* total, const double* factors, int count,
                                const double* vectors, int size) {
  for (int k = 0; k < count; ++k, vectors += size) {
    const Pack factor = broadcast(factors[k]);
    for (int i = 0; i < size; i += kWidth)
      store(total + i, load(total + i) + factor * load(vectors + i));
  }
}

}  // namespace
}  // namespace fspg
