// Columns whose coefficients are penalised together, by their Euclidean norm.
#pragma once

#include <vector>

#include "core/types.h"

namespace fspg {

// A solver's coordinates may be an orthonormal basis of the group. Its k-th direction combines the
// first k + 1 columns, and takes the k-th column's place in points and gradients.
struct Group {
  Indices columns;  // those that can enter, in increasing order
  int size = 0;     // whose square root multiplies lambda
  // The factors of the standardised columns in each direction. If empty, the columns are the basis.
  std::vector<Vector> basis;

  // Each of these works in place, on a value for each column.
  // From coefficients of the first `count` directions to those of the columns, and back.
  void to_columns(double* coefficients, int count) const;
  void from_columns(double* coefficients) const;
  // From products with the columns, such as gradients, to products with the directions.
  void to_directions(double* products) const;

  // The factor by which that can magnify rounding errors.
  double noise_gain() const;
};

}  // namespace fspg
