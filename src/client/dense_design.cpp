#include <algorithm>
#include <utility>

#include "client/design.h"

namespace fspg {
namespace {

class DenseDesign final : public Design {
 public:
  DenseDesign(const DenseRows& x, const RowKernels& kernels, AlignedVector storage = {})
      : x_(x), kernels_(kernels), storage_(std::move(storage)) {}

  double column_length() const override { return x_.rows; }
  bool shares_passes() const override { return true; }

  void predict(const ColumnSet& columns, const double* coefficients, double* fitted,
               int count) const override {
    kernels_.predict(x_, columns, coefficients, fitted, count);
  }

  void correlate(const ColumnSet& columns, const Correlation* products, int count) const override {
    kernels_.correlate(x_, columns, products, count);
  }

  void copy_rows(const ColumnSet& columns, const WeightedRow* rows, int count, double* out,
                 std::ptrdiff_t stride) const override {
    for (int k = 0; k < columns.count; ++k) {
      const double* column = x_.values + columns.index[k] * x_.stride;
      const double origin = columns.origin[columns.index[k]];
      for (int i = 0; i < count; ++i) {
        out[i * stride + k] = rows[i].root_weight * (column[rows[i].row] - origin);
      }
    }
  }

  void add_powers(const AlignedVector& weights, const Precise& /*weight*/, const Vector& centre,
                  std::vector<PowerSums>& total) const override {
    for (std::size_t j = 0; j < total.size(); ++j) {
      kernels_.add_powers(x_.values + j * x_.stride, weights.data(), x_.rows, centre[j], total[j]);
    }
  }

 private:
  DenseRows x_;
  const RowKernels& kernels_;
  AlignedVector storage_;  // empty for a view
};

const double* column_of(const Slice& slice, int column) {
  return slice.site->values + column * slice.site->stride + slice.first;
}

}  // namespace

std::unique_ptr<Design> dense_view(const Slice& slice, const RowKernels& kernels) {
  const DenseRows x{slice.site->columns > 0 ? column_of(slice, 0) : nullptr, slice.site->stride,
                    slice.rows};
  return std::make_unique<DenseDesign>(x, kernels);
}

std::unique_ptr<Design> dense_copy(const std::vector<Slice>& slices, const RowKernels& kernels) {
  int rows = 0;
  for (const Slice& slice : slices) rows += slice.rows;
  const auto stride = static_cast<std::size_t>(padded(rows));
  const int columns = slices.front().site->columns;
  AlignedVector storage(stride * columns);
  for (int j = 0; j < columns; ++j) {
    double* next = storage.data() + j * stride;
    for (const Slice& slice : slices) next = std::copy_n(column_of(slice, j), slice.rows, next);
  }
  const DenseRows x{storage.data(), stride, padded(rows)};
  return std::make_unique<DenseDesign>(x, kernels, std::move(storage));
}

}  // namespace fspg
