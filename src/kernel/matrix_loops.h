// The loops over the coordinator's symmetric matrix. Contracts are in kernels.h.
#pragma once

#include "kernel/kernels.h"
#include "kernel/pack.h"

namespace fspg {
namespace {

constexpr int kRowGroup = kWidth == kLine ? 8 : 4;  // as many rows as the registers allow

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

template <int Rank>
FSPG_TARGET void add_low_rank(double* matrix, int size, const RankTwo& terms) {
  const RankTwo term = terms;  // a copy, which the stores below cannot alias
  for (int first = 0; first < size; first += kRowGroup) {
    double* rows = matrix + row_start(first);
    const std::ptrdiff_t length = padded(first + 1);
    Pack a[kRowGroup];
    Pack c[kRowGroup];
    FSPG_UNROLL
    for (int k = 0; k < kRowGroup; ++k) {
      a[k] = broadcast(term.a[first + k]);
      c[k] = broadcast(term.c[first + k]);
    }
    for (int column = 0; column < length; column += kWidth) {
      const Pack b = load(term.b + column);
      const Pack d = load(term.d + column);
      FSPG_UNROLL
      for (int k = 0; k < kRowGroup; ++k) {
        double* entry = rows + k * length + column;
        const Pack once = load(entry) + a[k] * b;
        store(entry, Rank == 1 ? once : once + c[k] * d);
      }
    }
  }
}

FSPG_TARGET inline void add_rank_one(double* matrix, int size, const double* a, const double* b) {
  add_low_rank<1>(matrix, size, {a, b, a, b});
}

FSPG_TARGET inline double dot(const double* a, const double* b, int size) {
  Pack total{};
  for (int i = 0; i < size; i += kWidth) total += load(a + i) * load(b + i);
  return sum(total);
}

FSPG_TARGET inline void add_multiple(double* total, double factor, const double* a, int size) {
  for (int i = 0; i < size; i += kWidth) store(total + i, load(total + i) + factor * load(a + i));
}

}  // namespace
}  // namespace fspg
