#include <algorithm>
#include <array>
#include <cstring>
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
    constexpr int kAtOnce = 4;
    int k = 0;
    for (; k + kAtOnce <= columns.count; k += kAtOnce) {
      copy_columns<kAtOnce>(columns, k, rows, count, out, stride);
    }
    for (; k < columns.count; ++k) copy_columns<1>(columns, k, rows, count, out, stride);
  }

  void add_powers(const AlignedVector& weights, const Precise& /*weight*/, const Vector& centre,
                  std::vector<PowerSums>& total) const override {
    for (std::size_t j = 0; j < total.size(); ++j) {
      kernels_.add_powers(x_.values + j * x_.stride, weights.data(), x_.rows, centre[j], total[j]);
    }
  }

 private:
  // Several columns go together, so that each row is looked up once for all of them.
  template <int Count>
  void copy_columns(const ColumnSet& columns, int first, const WeightedRow* rows, int count,
                    double* out, std::ptrdiff_t stride) const {
    std::array<const double*, Count> values{};
    std::array<double, Count> origin{};
    for (int k = 0; k < Count; ++k) {
      values[k] = x_.values + columns.index[first + k] * x_.stride;
      origin[k] = columns.origin[columns.index[first + k]];
    }
    for (int i = 0; i < count; ++i, out += stride) {
      const int row = rows[i].row;
      const double root_weight = rows[i].root_weight;
      std::array<double, Count> copied{};
#pragma GCC unroll 4
      for (int k = 0; k < Count; ++k) copied[k] = root_weight * (values[k][row] - origin[k]);
      std::memcpy(out + first, copied.data(), sizeof copied);
    }
  }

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
