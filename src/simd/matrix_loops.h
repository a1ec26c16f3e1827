// The loops of matrix_kernels.h, which has their contracts. Define FSPG_WIDTH and FSPG_TARGET
// first.
#pragma once

#include <algorithm>
#include <cmath>

#include "simd/matrix_kernels.h"
#include "simd/pack.h"

namespace fspg {
namespace {

constexpr int line_start(int index) { return index / kLine * kLine; }

// Adds or subtracts v v' for each vector, in kPanelRows rows and `Packs` packs of columns.
template <bool Subtract, int Packs>
FSPG_INLINE void update_tile(const Triangle& matrix, int first, int column, const double* vectors,
                             int count) {
  const std::ptrdiff_t stride = matrix.stride;
  Pack total[kPanelRows][Packs] = {};
  for (int k = 0; k < count; ++k, vectors += stride) {
    FSPG_UNROLL
    for (int r = 0; r < kPanelRows; ++r) {
      const Pack factor = broadcast(vectors[first + r]);
      FSPG_UNROLL
      for (int p = 0; p < Packs; ++p) total[r][p] += factor * load(vectors + column + p * kWidth);
    }
  }
  FSPG_UNROLL
  for (int r = 0; r < kPanelRows; ++r) {
    FSPG_UNROLL
    for (int p = 0; p < Packs; ++p) {
      double* entries = matrix.row(first + r) + column + p * kWidth;
      store(entries, Subtract ? load(entries) - total[r][p] : load(entries) + total[r][p]);
    }
  }
}

// The same in all the columns from the diagonal on. Two packs at once keep the adders busy.
template <bool Subtract>
FSPG_INLINE void update_panel(const Triangle& matrix, int first, const double* vectors, int count) {
  int column = first / kWidth * kWidth;
  for (; column + kWidth < matrix.size; column += 2 * kWidth) {
    update_tile<Subtract, 2>(matrix, first, column, vectors, count);
  }
  if (column < matrix.size) update_tile<Subtract, 1>(matrix, first, column, vectors, count);
}

FSPG_INLINE void subtract_multiple(double* total, double factor, const double* vector, int begin,
                                   int end) {
  for (int j = begin; j < end; j += kWidth) {
    store(total + j, load(total + j) - factor * load(vector + j));
  }
}

FSPG_TARGET inline void add_outer_products(const Triangle& matrix, const double* vectors,
                                           int count) {
  for (int first = 0; first < matrix.size; first += kPanelRows) {
    update_panel<false>(matrix, first, vectors, count);
  }
}

// Turns a row, from which those above have been taken, into that of R. Returns the inverse of its
// diagonal entry, or 0 if the pivot was replaced.
FSPG_INLINE double finish_row(const Triangle& matrix, int i, double least, double substitute) {
  double* row = matrix.row(i);
  const bool is_regular = row[i] > least;
  const double root = std::sqrt(is_regular ? row[i] : substitute);
  const double inverse = is_regular ? 1 / root : 0;
  for (int j = line_start(i); j < padded(matrix.size); j += kWidth) {
    store(row + j, load(row + j) * inverse);
  }
  for (int j = line_start(i); j < i; ++j) row[j] = 0;
  row[i] = root;
  return inverse;
}

// Within a run, each row of R is a combination of the rows above the run, in the uncentred columns.
// So all the rows above a row can be taken from it through that few, which the scratch keeps.
FSPG_INLINE void factorise_run(const Triangle& matrix, const double* least,
                               const double* substitute, const OrthogonalRun& run, double* pivots) {
  const int end = padded(matrix.size);
  const double* constant = matrix.row(0);
  const Triangle above{run.scratch, matrix.stride, run.first};
  std::copy_n(matrix.values, run.first * matrix.stride, run.scratch);
  subtract_multiple(above.row(0), -constant[0], run.centre, 0, end);
  for (int i = run.first; i < run.last; ++i) {
    double* row = matrix.row(i);
    const int begin = line_start(i);
    const double uncentred = constant[i] + constant[0] * run.centre[i];
    subtract_multiple(row, -constant[0] * run.centre[i], constant, begin, end);
    subtract_multiple(row, -constant[0] * uncentred, run.centre, begin, end);
    for (int k = 0; k < run.first; ++k) {
      subtract_multiple(row, k == 0 ? uncentred : matrix.row(k)[i], above.row(k), begin, end);
    }
    pivots[i] = row[i];
    const double inverse = finish_row(matrix, i, least[i], substitute[i]);
    for (int k = 0; k < run.first; ++k) {
      subtract_multiple(above.row(k), above.row(k)[i] * inverse, row, begin, end);
    }
  }
}

FSPG_TARGET inline void factorise(const Triangle& matrix, const double* least,
                                  const double* substitute, const OrthogonalRun& run,
                                  double* pivots) {
  const int end = padded(matrix.size);
  for (int first = 0; first < matrix.size; first += kPanelRows) {
    if (first == run.first && run.last > first) {
      factorise_run(matrix, least, substitute, run, pivots);
      first = run.last;
      if (first == matrix.size) break;
    }
    update_panel<true>(matrix, first, matrix.values, first);
    for (int i = first; i < first + kPanelRows && i < matrix.size; ++i) {
      double* row = matrix.row(i);
      for (int above = first; above < i; ++above) {
        subtract_multiple(row, matrix.row(above)[i], matrix.row(above), line_start(first), end);
      }
      pivots[i] = row[i];
      finish_row(matrix, i, least[i], substitute[i]);
    }
  }
}

// The unknowns are found a line at a time, and are then taken out of the later lines together.
FSPG_TARGET inline void solve_transposed(const Triangle& factor, int count, const double* noise,
                                         double* b, double* y) {
  const int end = padded(factor.size);
  for (int first = 0; first < count; first += kLine) {
    const int rows = count - first < kLine ? count - first : kLine;
    double unknowns[kLine];
    for (int r = 0; r < rows; ++r) {
      const int i = first + r;
      // Noise too is taken out of the later equations, where it could pass for more than noise.
      unknowns[r] = b[i] * (1 / factor.row(i)[i]);
      y[i] = std::abs(b[i]) > noise[i] ? unknowns[r] : 0;
      subtract_multiple(b + first, unknowns[r], factor.row(i) + first, 0, kLine);
    }
    for (int line = first + kLine; line < end; line += kLine) {
      Pack total[kPacks];
      FSPG_UNROLL
      for (int p = 0; p < kPacks; ++p) total[p] = load(b + line + p * kWidth);
      for (int r = 0; r < rows; ++r) {
        FSPG_UNROLL
        for (int p = 0; p < kPacks; ++p) {
          total[p] -= unknowns[r] * load(factor.row(first + r) + line + p * kWidth);
        }
      }
      FSPG_UNROLL
      for (int p = 0; p < kPacks; ++p) store(b + line + p * kWidth, total[p]);
    }
  }
}

// The lines to the right of the diagonal's are known before it, so their sums need not wait.
FSPG_TARGET inline void solve(const Triangle& factor, int count, const double* y, double* x) {
  for (int i = count - 1; i >= 0; --i) {
    const double* row = factor.row(i);
    const int next_line = line_start(i) + kLine;
    Pack total[kPacks] = {};
    for (int j = next_line; j < count; j += kLine) {
      FSPG_UNROLL
      for (int p = 0; p < kPacks; ++p) {
        total[p] += load(row + j + p * kWidth) * load(x + j + p * kWidth);
      }
    }
    double rest = y[i] - sum(total);
    for (int j = next_line - 1; j > i; --j) rest -= row[j] * x[j];
    x[i] = rest * (1 / row[i]);
  }
}

FSPG_TARGET inline void rotate(double* a, double* b, int length, double cosine, double sine) {
  for (int j = 0; j < length; j += kWidth) {
    const Pack upper = load(a + j);
    const Pack lower = load(b + j);
    store(a + j, cosine * upper + sine * lower);
    store(b + j, cosine * lower - sine * upper);
  }
}

inline constexpr MatrixKernels kMatrixKernels{add_outer_products, factorise, solve_transposed,
                                              solve, rotate};

}  // namespace
}  // namespace fspg
