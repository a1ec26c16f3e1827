#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "client/design.h"

namespace fspg {
namespace {

constexpr double kSparseShare = 0.1;
constexpr int kLeastSparseRows = 16;

// Centring would fill a column in, so the origin's share is worked out once for all rows.
class SparseDesign final : public Design {
 public:
  SparseDesign(const Slice& slice, std::shared_ptr<const Site> owner)
      : owner_(std::move(owner)),
        site_(*slice.site),
        first_row_(slice.first),
        rows_(slice.rows),
        begin_(site_.column_start),
        end_(site_.column_start + 1),
        entries_(site_.column_start[site_.columns]) {
    if (rows_ < site_.rows) find_bounds();
  }

  double column_length() const override {
    return static_cast<double>(entries_) / std::max(site_.columns, 1);
  }

  bool shares_passes() const override { return false; }

  void predict(const ColumnSet& columns, const double* coefficients, double* fitted,
               int /*count*/) const override {
    double common = 0;
    for (int k = 0; k < columns.count; ++k) {
      const int column = columns.index[k];
      const double coefficient = coefficients[k];
      const double shift = direct_shift(column, columns.origin[column]);
      common += coefficient * (columns.origin[column] - shift);
      for_entries(column,
                  [&](int row, double value) { fitted[row] += coefficient * (value - shift); });
    }
    for (int row = 0; row < rows_; ++row) fitted[row] -= common;
  }

  void correlate(const ColumnSet& columns, const Correlation* products,
                 int /*count*/) const override {
    const double* scores = products->scores;
    const double total_score = std::accumulate(scores, scores + rows_, 0.0);
    for (int k = 0; k < columns.count; ++k) {
      const int column = columns.index[k];
      const double shift = direct_shift(column, columns.origin[column]);
      double total = 0;
      for_entries(column, [&](int row, double value) { total += scores[row] * (value - shift); });
      products->gradient[k] -= total - (columns.origin[column] - shift) * total_score;
    }
  }

  void copy_rows(const ColumnSet& columns, const WeightedRow* rows, int count, double* out,
                 std::ptrdiff_t stride) const override {
    for (int k = 0; k < columns.count; ++k) {
      const int column = columns.index[k];
      const int* end = site_.row_index + end_[column];
      const int* entry =
          std::lower_bound(site_.row_index + begin_[column], end, first_row_ + rows[0].row);
      for (int i = 0; i < count; ++i) {
        const int row = first_row_ + rows[i].row;
        while (entry != end && *entry < row) ++entry;
        const double value =
            entry != end && *entry == row ? site_.values[entry - site_.row_index] : 0;
        out[i * stride + k] = rows[i].root_weight * (value - columns.origin[column]);
      }
    }
  }

  bool add_sparse_products(const ColumnSet& columns, const WeightedRow* rows, int count,
                           const Triangle& total, Uncentred& left) const override {
    if (count < kLeastSparseRows || !is_mostly_zero(columns)) return false;
    if (left.origin.empty()) leave_origins(columns, left);
    // The entries of each row so far form a linked list. Coordinate 0 is the constant.
    struct Entry {
      double value;
      int coordinate;
      int previous;
    };
    std::vector<Entry> entries;
    Indices place(rows_, -1);
    Indices last(count, -1);
    const int side = columns.count + 2;
    Vector& with_ones = left.with_ones;
    for (int i = 0; i < count; ++i) {
      const double weight = rows[i].root_weight * rows[i].root_weight;
      place[rows[i].row] = i;
      with_ones.front() += weight;
      with_ones.back() += weight * rows[i].residual;
      total.row(side - 1)[side - 1] += weight * rows[i].residual * rows[i].residual;
    }
    Vector centred(count);
    for (int k = 1; k <= columns.count; ++k) {
      const auto add_entry = [&](int i, double value) {
        const double weighted = rows[i].root_weight * rows[i].root_weight * value;
        with_ones[k] += weighted;
        total.row(k)[side - 1] += weighted * rows[i].residual;
        entries.push_back({value, k, last[i]});
        last[i] = static_cast<int>(entries.size()) - 1;
        for (int e = last[i]; e >= 0; e = entries[e].previous) {
          total.row(entries[e].coordinate)[k] += weighted * entries[e].value;
        }
      };
      const int column = columns.index[k - 1];
      const double shift = columns.origin[column] - left.origin[k];
      if (shift != 0) std::fill(centred.begin(), centred.end(), -shift);
      for_entries(column, [&](int row, double value) {
        if (place[row] < 0) return;
        if (shift == 0) return add_entry(place[row], value);
        centred[place[row]] += value;
      });
      for (int i = 0; shift != 0 && i < count; ++i) add_entry(i, centred[i]);
    }
    return true;
  }

  void add_powers(const AlignedVector& weights, const Precise& weight, const Vector& centre,
                  std::vector<PowerSums>& total) const override {
    for (int column = 0; column < site_.columns; ++column) {
      PowerSums& sums = total[column];
      Precise zeros = weight;
      for_entries(column, [&](int row, double value) {
        const double deviation = value - centre[column];
        sums.first.add(weights[row] * deviation);
        sums.second.add(weights[row] * deviation * deviation);
        zeros.add(-weights[row]);
      });
      if (zeros.value() <= 0) continue;  // below 0 only by rounding
      sums.first.add(zeros.times(-centre[column]));
      sums.second.add(zeros.times(centre[column] * centre[column]));
    }
  }

 private:
  bool is_dense(int column) const { return end_[column] - begin_[column] > rows_ / 2; }

  bool is_mostly_zero(const ColumnSet& columns) const {
    double entries = 0;
    for (int k = 0; k < columns.count; ++k) {
      entries += end_[columns.index[k]] - begin_[columns.index[k]];
    }
    return entries < kSparseShare * rows_ * columns.count;
  }

  // A column with many zeros lies near 0, so centring its products afterwards costs no digits.
  void leave_origins(const ColumnSet& columns, Uncentred& left) const {
    left.origin.assign(columns.count + 2, 0.0);
    left.with_ones.assign(columns.count + 2, 0.0);
    for (int k = 0; k < columns.count; ++k) {
      if (!is_dense(columns.index[k])) left.origin[k + 1] = columns.origin[columns.index[k]];
    }
  }

  void find_bounds() {
    bounds_.resize(2 * static_cast<std::size_t>(site_.columns));
    int* begin = bounds_.data();
    int* end = begin + site_.columns;
    entries_ = 0;
    for (int column = 0; column < site_.columns; ++column) {
      const auto entry_at = [&](int row) {
        const int* rows = site_.row_index;
        return static_cast<int>(std::lower_bound(rows + begin_[column], rows + end_[column], row) -
                                rows);
      };
      begin[column] = entry_at(first_row_);
      end[column] = entry_at(first_row_ + rows_);
      entries_ += end[column] - begin[column];
    }
    begin_ = begin;
    end_ = end;
  }

  template <typename Visit>
  void for_entries(int column, const Visit& visit) const {
    const int end = end_[column];
    for (int entry = begin_[column]; entry < end; ++entry) {
      visit(site_.row_index[entry] - first_row_, site_.values[entry]);
    }
  }

  // A column with no zeros, such as timestamps, may lie far from 0: centre it entry by entry.
  double direct_shift(int column, double origin) const {
    return end_[column] - begin_[column] == rows_ ? origin : 0;
  }

  std::shared_ptr<const Site> owner_;
  Site site_;
  int first_row_;
  int rows_;
  // Each column's entries among these rows. They point into `bounds_` unless those are all the
  // rows.
  const int* begin_;
  const int* end_;
  int entries_;
  Indices bounds_;
};

struct SparseCopy : Site {
  Vector entries;
  Indices starts;
  Indices entry_rows;
};

// Judged from a few rows, so that dense data cost next to nothing.
bool seems_sparse(const Site& site) {
  constexpr int kSampled = 16;
  double entries = 0;
  for (int j = 0; j < site.columns; ++j) {
    for (int k = 0; k < kSampled; ++k) {
      entries += site.values[j * site.stride + site.rows / kSampled * k] != 0 ? 1 : 0;
    }
  }
  return entries < kSparseShare * kSampled * site.columns;
}

}  // namespace

std::unique_ptr<Design> sparse_view(const Slice& slice, std::shared_ptr<const Site> owner) {
  return std::make_unique<SparseDesign>(slice, std::move(owner));
}

std::shared_ptr<const Site> sparse_copy(const Site& site) {
  constexpr int kLeastRows = 500;
  constexpr int kLeastColumns = 30;
  if (site.rows < kLeastRows || site.columns < kLeastColumns || !seems_sparse(site)) return nullptr;
  const double most = std::min<double>(2 * kSparseShare * site.rows * site.columns,
                                       std::numeric_limits<int>::max());
  auto copy = std::make_shared<SparseCopy>(SparseCopy{site, {}, {0}, {}});
  for (int j = 0; j < site.columns; ++j) {
    const double* column = site.values + j * site.stride;
    for (int row = 0; row < site.rows; ++row) {
      if (column[row] == 0) continue;
      copy->entries.push_back(column[row]);
      copy->entry_rows.push_back(row);
    }
    if (static_cast<double>(copy->entries.size()) > most) return nullptr;
    copy->starts.push_back(static_cast<int>(copy->entries.size()));
  }
  copy->values = copy->entries.data();
  copy->column_start = copy->starts.data();
  copy->row_index = copy->entry_rows.data();
  return copy;
}

}  // namespace fspg
