// The predictors of a block of rows. Vectors over the rows are padded to whole lines.
#pragma once

#include <memory>
#include <vector>

#include "client/kernels/row_kernels.h"
#include "client/site.h"
#include "protocol/messages.h"
#include "simd/matrix_kernels.h"

namespace fspg {

class Design;

// A row that counts in a sum of cross-products.
struct WeightedRow {
  const Design* design = nullptr;  // that of its block
  int row = 0;                     // within the block
  int client = 0;                  // from 0
  double root_weight = 0;          // the square root of its weight in the sum
  double residual = 0;
};

// What sparse rows leave to be done once, for all the blocks. Both are indexed as z is, below.
struct Uncentred {
  Vector origin;     // still to be subtracted from each column; empty until some rows are added
  Vector with_ones;  // the sums of z times root_weight, without it
};

class Design {
 public:
  virtual ~Design() = default;

  // Stored numbers per column, as a measure of work.
  virtual double column_length() const = 0;

  // Whether several products cost less together than apart. If not, `count` below is always 1.
  virtual bool shares_passes() const = 0;

  // As the kernels of the same names.
  virtual void predict(const ColumnSet& columns, const double* coefficients, double* fitted,
                       int count) const = 0;
  virtual void correlate(const ColumnSet& columns, const Correlation* products,
                         int count) const = 0;

  // Writes root_weight * (x - origin) for each of `count` rows, which are in increasing order. Row
  // i starts at out[i * stride].
  virtual void copy_rows(const ColumnSet& columns, const WeightedRow* rows, int count, double* out,
                         std::ptrdiff_t stride) const = 0;

  // Adds z z' for the same rows, where z is root_weight times: 1, x - origin, and the residual. It
  // leaves out row 0, and the origin of columns that are mostly zeros. It may decline, and return
  // false, if copying the rows would be quicker.
  virtual bool add_sparse_products(const ColumnSet& /*columns*/, const WeightedRow* /*rows*/,
                                   int /*count*/, const Triangle& /*total*/,
                                   Uncentred& /*left*/) const {
    return false;
  }

  // Adds each column's sums. `weight` is the total of `weights`. A value that is not finite, at any
  // weight, gives sums that are not finite.
  virtual void add_powers(const AlignedVector& weights, const Precise& weight, const Vector& centre,
                          std::vector<PowerSums>& total) const = 0;
};

// Consecutive rows of a site.
struct Slice {
  const Site* site = nullptr;
  int first = 0;
  int rows = 0;
};

// Reads the site's own memory. The rows must make whole lines.
std::unique_ptr<Design> dense_view(const Slice& slice, const RowKernels& kernels);

// Copies the slices one under another.
std::unique_ptr<Design> dense_copy(const std::vector<Slice>& slices, const RowKernels& kernels);

// Reads the site's own memory, in which each column's rows must be in order.
// It keeps `owner` alive.
std::unique_ptr<Design> sparse_view(const Slice& slice, std::shared_ptr<const Site> owner);

// A sparse copy of a dense site, or null unless it is large and mostly zeros, as indicators are.
std::shared_ptr<const Site> sparse_copy(const Site& site);

}  // namespace fspg
