#include <algorithm>
#include <numeric>

#include "client/design.h"

namespace fspg {
namespace {

// Centring would fill a column in, so the origin's share is worked out once for all rows.
class SparseDesign final : public Design {
 public:
  explicit SparseDesign(const Site& site) : site_(site) {}

  double column_length() const override {
    return static_cast<double>(site_.column_start[site_.columns]) / std::max(site_.columns, 1);
  }

  void predict(const ColumnSet& columns, const double* coefficients,
               double* fitted) const override {
    double common = 0;
    for (int k = 0; k < columns.count; ++k) {
      const int column = columns.index[k];
      const double coefficient = coefficients[k];
      const double shift = direct_shift(column, columns.origin[column]);
      common += coefficient * (columns.origin[column] - shift);
      for_entries(column,
                  [&](int row, double value) { fitted[row] += coefficient * (value - shift); });
    }
    for (int row = 0; row < site_.rows; ++row) fitted[row] -= common;
  }

  void correlate(const ColumnSet& columns, const double* scores, double* gradient) const override {
    const double total_score = std::reduce(scores, scores + site_.rows);
    for (int k = 0; k < columns.count; ++k) {
      const int column = columns.index[k];
      const double shift = direct_shift(column, columns.origin[column]);
      double total = 0;
      for_entries(column, [&](int row, double value) { total += scores[row] * (value - shift); });
      gradient[k] -= total - (columns.origin[column] - shift) * total_score;
    }
  }

  void describe(const AlignedVector& weights, Moments& moments) const override {
    const double weight = moments.weight > 0 ? moments.weight : 1;
    for (int column = 0; column < site_.columns; ++column) {
      double stored_rows = 0;
      double stored_weight = 0;
      double shift = 0;
      for_entries(column, [&](int row, double value) {
        if (weights[row] == 0) return;
        ++stored_rows;
        stored_weight += weights[row];
        shift = value;
      });
      const bool has_zeros = stored_rows < moments.rows;
      if (has_zeros) shift = 0;
      double first = 0;
      for_entries(column, [&](int row, double value) { first += weights[row] * (value - shift); });
      const double mean = shift + first / weight;
      double squares = has_zeros ? std::max(moments.weight - stored_weight, 0.0) * mean * mean : 0;
      for_entries(column, [&](int row, double value) {
        squares += weights[row] * (value - mean) * (value - mean);
      });
      moments.mean[column] = mean;
      moments.squares[column] = squares;
    }
  }

 private:
  template <typename Visit>
  void for_entries(int column, const Visit& visit) const {
    const int end = site_.column_start[column + 1];
    for (int entry = site_.column_start[column]; entry < end; ++entry) {
      visit(site_.row_index[entry], site_.values[entry]);
    }
  }

  // A column with no zeros, such as timestamps, may lie far from 0: centre it entry by entry.
  double direct_shift(int column, double origin) const {
    return site_.column_start[column + 1] - site_.column_start[column] == site_.rows ? origin : 0;
  }

  Site site_;
};

}  // namespace

std::unique_ptr<Design> sparse_view(const Site& site) {
  return std::make_unique<SparseDesign>(site);
}

}  // namespace fspg
