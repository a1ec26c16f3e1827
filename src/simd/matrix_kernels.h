// The loops that form and factorise a matrix of cross-products. Eigen's own would be several times
// slower, since it must be built without vector instructions to give the same bits everywhere.
#pragma once

#include <cstddef>

#include "core/aligned.h"
#include "simd/instruction_set.h"

namespace fspg {

// The upper triangle of a square matrix, stored by rows. `stride` is a multiple of kLine, and there
// is storage for padded(size) rows and columns, which must hold finite numbers.
struct Triangle {
  double* values = nullptr;
  std::ptrdiff_t stride = 0;
  int size = 0;

  double* row(int i) const { return values + i * stride; }
};

// A stride for rows of this length. One that is a multiple of a large power of 2 is avoided, as it
// would put a whole column in the same few places of the cache.
constexpr int row_stride(int length) {
  return padded(length) + (padded(length) % (8 * kLine) == 0 ? kLine : 0);
}

// Rows and columns from `first` to before `last`, whose products with one another are 0 once
// centre[j] times column 0 is added to each column j. The levels of a factor are such, since
// column 0 is the constant. Both ends are multiples of kPanelRows, and `centre` is 0 beyond them.
struct OrthogonalRun {
  int first = 0;
  int last = 0;
  const double* centre = nullptr;
  double* scratch = nullptr;  // for `first` rows of the matrix
};

constexpr int kPanelRows = 4;

// Vectors are padded with zeros to whole lines.
struct MatrixKernels {
  // Adds v v' for each of `count` vectors v, which are stored with the matrix's stride. Their
  // padding may hold anything. What lies under the diagonal, or in the matrix's padding, is spoilt.
  void (*add_outer_products)(const Triangle& matrix, const double* vectors, int count);

  // Overwrites H with the R of R'R = H, and zeros under the diagonal within its line. Where a pivot
  // is not above least[i], H is nearly singular: substitute[i] takes its place, and the rest of its
  // row is 0. `pivots` gets them as they were found. A run changes only the work and the rounding.
  void (*factorise)(const Triangle& matrix, const double* least, const double* substitute,
                    const OrthogonalRun& run, double* pivots);

  // Solves the first `count` equations of R'y = b, and leaves in b what remains of the others.
  // What remains of an equation counts as 0 if it is within its `noise`.
  void (*solve_transposed)(const Triangle& factor, int count, const double* noise, double* b,
                           double* y);

  // Solves the first `count` equations of R x = y. All of x must be 0 on entry.
  void (*solve)(const Triangle& factor, int count, const double* y, double* x);

  // (a, b) <- (cosine a + sine b, cosine b - sine a), over whole lines.
  void (*rotate)(double* a, double* b, int length, double cosine, double sine);

  static const MatrixKernels& portable();
  static const MatrixKernels& avx2();
  static const MatrixKernels& avx512();
};

}  // namespace fspg
