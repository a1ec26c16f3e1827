// The loops of row_kernels.h, which has their contracts. Define FSPG_WIDTH and FSPG_TARGET first.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

#include "client/kernels/row_kernels.h"
#include "simd/pack.h"

namespace fspg {
namespace {

// Columns go in groups, to share each load of the rows' vector and to hide the adder's latency.
template <int Count>
struct ColumnGroup {
  const double* start[Count];
  Pack origin[Count];

  FSPG_INLINE ColumnGroup(const DenseRows& x, const ColumnSet& columns, int first) {
    FSPG_UNROLL
    for (int k = 0; k < Count; ++k) {
      const int column = columns.index[first + k];
      start[k] = x.values + column * x.stride;
      origin[k] = broadcast(columns.origin[column]);
    }
  }

  FSPG_INLINE Pack at(int k, int row) const { return load(start[k] + row) - origin[k]; }
};

// As many columns as the registers allow.
template <int Products>
inline constexpr int kPredictedAtOnce = (kWidth == kLine ? 4 : 2) * (Products <= 2 ? 2 : 1);

template <int Count, int Products>
FSPG_TARGET void predict_together(const DenseRows& x, const ColumnSet& columns,
                                  const double* coefficients, double* fitted) {
  const std::ptrdiff_t rows = x.rows;
  int first = 0;
  for (; first + Count <= columns.count; first += Count) {
    const ColumnGroup<Count> group(x, columns, first);
    Pack factor[Count][Products];
    FSPG_UNROLL
    for (int k = 0; k < Count; ++k) {
      FSPG_UNROLL
      for (int q = 0; q < Products; ++q) factor[k][q] = broadcast(*coefficients++);
    }
    for (int row = 0; row < rows; row += kWidth) {
      Pack total[Products];
      FSPG_UNROLL
      for (int q = 0; q < Products; ++q) total[q] = load(fitted + q * rows + row);
      FSPG_UNROLL
      for (int k = 0; k < Count; ++k) {
        const Pack values = group.at(k, row);
        FSPG_UNROLL
        for (int q = 0; q < Products; ++q) total[q] += factor[k][q] * values;
      }
      FSPG_UNROLL
      for (int q = 0; q < Products; ++q) store(fitted + q * rows + row, total[q]);
    }
  }
  if constexpr (Count > 1) {
    const ColumnSet rest{columns.index + first, columns.count - first, columns.origin};
    predict_together<Count / 2, Products>(x, rest, coefficients, fitted);
  }
}

template <int Products>
FSPG_TARGET void predict(const DenseRows& x, const ColumnSet& columns, const double* coefficients,
                         double* fitted, int count) {
  if constexpr (Products > 1) {
    if (count < Products) return predict<Products - 1>(x, columns, coefficients, fitted, count);
  }
  predict_together<kPredictedAtOnce<Products>, Products>(x, columns, coefficients, fitted);
}

// Runs backwards, to begin with the columns that predict() has just left in the cache.
template <int Count, int Products>
FSPG_TARGET void correlate_together(const DenseRows& x, const ColumnSet& columns,
                                    const Correlation* products) {
  const int rows = x.rows;
  for (int first = columns.count - Count; first >= 0; first -= Count) {
    const ColumnGroup<Count> group(x, columns, first);
    Pack total[Products][Count][kPacks] = {};
    for (int line = 0; line < rows; line += kLine) {
      FSPG_UNROLL
      for (int p = 0; p < kPacks; ++p) {
        const int row = line + p * kWidth;
        FSPG_UNROLL
        for (int k = 0; k < Count; ++k) {
          const Pack values = group.at(k, row);
          FSPG_UNROLL
          for (int q = 0; q < Products; ++q) {
            total[q][k][p] += load(products[q].scores + row) * values;
          }
        }
      }
    }
    FSPG_UNROLL
    for (int q = 0; q < Products; ++q) {
      FSPG_UNROLL
      for (int k = 0; k < Count; ++k) products[q].gradient[first + k] -= sum(total[q][k]);
    }
  }
  if constexpr (Count > 1) {
    const ColumnSet rest{columns.index, columns.count % Count, columns.origin};
    correlate_together<Count / 2, Products>(x, rest, products);
  }
}

template <int Products>
FSPG_TARGET void correlate(const DenseRows& x, const ColumnSet& columns,
                           const Correlation* products, int count) {
  // Each sum takes kPacks registers, and about eight are free for sums.
  constexpr int kSums = kWidth == kLine ? 16 : 8 / kPacks;
  if constexpr (Products > 1) {
    if (count < Products) return correlate<Products - 1>(x, columns, products, count);
  }
  if constexpr (Products > kSums) {
    correlate<kSums>(x, columns, products, kSums);
    correlate<Products - kSums>(x, columns, products + kSums, Products - kSums);
  } else {
    constexpr int kShares = Products + (Products == 3 ? 1 : 0);  // a power of 2
    correlate_together<std::min(8, kSums / kShares), Products>(x, columns, products);
  }
}

// The derivative of the smoothed loss, less tau - 1/2, as a function of the residual.
class SmoothSide {
 public:
  FSPG_INLINE explicit SmoothSide(double mu)
      : steepness_(broadcast(mu > 1 / kSteepest ? 0.5 / mu : kSteepest)) {}

  FSPG_INLINE Pack operator()(Pack residual) const {
    return smaller(larger(residual * steepness_, broadcast(-0.5)), broadcast(0.5));
  }

 private:
  static constexpr double kSteepest = std::numeric_limits<double>::max();
  Pack steepness_;
};

FSPG_INLINE Pack training_weight(const Responses& y, int row, Pack left_out) {
  return load(y.fold + row) == left_out ? Pack{} : load(y.weights + row);
}

FSPG_TARGET inline LossSums score(const Responses& rows, const Evaluation& at, double* fitted,
                                  double* residuals) {
  const Responses y = rows;
  const Pack zero{};
  const Pack half = broadcast(0.5);
  const SmoothSide smooth(at.mu);
  const Pack tilt = broadcast(at.tau - 0.5);
  const Pack cap = broadcast(at.cap);
  const Pack centre = broadcast(at.centre);
  const Pack intercept = broadcast(at.intercept);
  const Pack left_out = broadcast(at.fold);
  Pack loss[kPacks] = {};
  Pack capped[kPacks] = {};
  Pack shifted[kPacks] = {};
  Pack excess[kPacks] = {};
  Pack slack[kPacks] = {};
  Pack scores[kPacks] = {};
  FSPG_UNROLL
  for (int p = 0; p < kPacks; ++p) {
    for (int row = p * kWidth; row < y.rows; row += kLine) {
      const Pack weight = training_weight(y, row, left_out);
      const Pack response = load(y.values + row) - centre;
      const Pack fit = load(fitted + row) + intercept;
      const Pack residual = response - fit;
      const Pack side = residual < zero ? -half : half;
      const Pack smooth_side = smooth(residual);
      const Pack depth = side - smooth_side;  // 0 outside the band
      const Pack row_loss = (side + tilt) * residual;
      const Pack row_score = weight * (smooth_side + tilt);
      // An outlier's response is multiplied by an exact 0 here.
      const Pack crossed = side - (response < zero ? -half : half);
      loss[p] += weight * row_loss;
      capped[p] += weight * smaller(row_loss, cap);
      shifted[p] += weight * (crossed * response - (side + tilt) * fit);
      excess[p] += weight * depth * depth;
      slack[p] += weight * depth * residual;
      scores[p] += row_score;
      store(fitted + row, row_score);
      store(residuals + row, residual);
    }
  }
  return {sum(loss), sum(capped), sum(shifted), at.mu * sum(excess), sum(slack), sum(scores)};
}

FSPG_INLINE Pack magnitude(Pack value) { return larger(value, -value); }

// Few rows are listed, so they are first marked as the bits of a word.
FSPG_TARGET inline int* list_near(const double* residuals, const double* change, double common,
                                  int rows, double limit, int* list) {
  using Bits = decltype(Pack{} < Pack{});
  constexpr int kWord = 56;
  Bits lane_bits{};
  for (int lane = 0; lane < kWidth; ++lane) lane_bits[lane] = 1 << lane;
  for (int first = 0; first < rows; first += kWord) {
    Bits marks{};
    Bits bits = lane_bits;
    for (int row = first; row < std::min(first + kWord, rows); row += kWidth, bits <<= kWidth) {
      if (change == nullptr) {
        marks |= bits & (magnitude(load(residuals + row) + common) < limit);
      } else {
        const Pack half = 0.5 * (load(change + row) + common);
        marks |= bits & (magnitude(load(residuals + row) + half) < limit + magnitude(half));
      }
    }
    std::uint64_t word = 0;
    for (int lane = 0; lane < kWidth; ++lane) word |= static_cast<std::uint64_t>(marks[lane]);
    for (; word != 0; word &= word - 1) *list++ = first + __builtin_ctzll(word);
  }
  return list;
}

FSPG_TARGET inline void add_line(const MovedRow* rows, int count, double mu, double* sums) {
  static_assert(LineRequest::kLengths.size() == kLine);
  const SmoothSide smooth(mu);
  for (int k = 0; k < kLine; k += kWidth) {
    const Pack left = 1 - load(&LineRequest::kLengths[k]);
    Pack values = load(sums + k);
    Pack slopes = load(sums + kLine + k);
    for (const MovedRow* row = rows; row != rows + count; ++row) {
      const Pack residual = row->residual + left * row->change;
      const Pack side = smooth(residual);
      const Pack last_side = smooth(broadcast(row->residual));
      const Pack turn = row->weight * (side - last_side);
      values += turn * (residual - mu * (side + last_side));
      slopes -= turn * row->change;
    }
    store(sums + k, values);
    store(sums + kLine + k, slopes);
  }
}

// A Precise in each lane.
struct PrecisePack {
  Pack high{};
  Pack low{};

  FSPG_INLINE void add(Pack term) {
    const Pack sum = high + term;
    const Pack taken = sum - high;
    low += (high - (sum - taken)) + (term - taken);
    high = sum;
  }

  FSPG_INLINE void add_to(Precise& total) const {
    for (int lane = 0; lane < kWidth; ++lane) total.add({high[lane], low[lane]});
  }
};

FSPG_TARGET inline void add_powers(const double* values, const double* weights, int rows,
                                   double centre, PowerSums& total) {
  for (int p = 0; p < kPacks; ++p) {
    PrecisePack first;
    PrecisePack second;
    for (int row = p * kWidth; row < rows; row += kLine) {
      const Pack deviation = load(values + row) - centre;
      const Pack weighted = load(weights + row) * deviation;
      first.add(weighted);
      second.add(weighted * deviation);
    }
    first.add_to(total.first);
    second.add_to(total.second);
  }
}

inline constexpr RowKernels kRowKernels{
    predict<kMostShared>, correlate<kMostShared>, score, list_near, add_line, add_powers};

}  // namespace
}  // namespace fspg
