// The loops over a client's rows. Contracts are in kernels.h.
#pragma once

#include <limits>

#include "client/kernels/kernels.h"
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
    Pack total[Products][Count] = {};
    for (int row = 0; row < rows; row += kWidth) {
      FSPG_UNROLL
      for (int k = 0; k < Count; ++k) {
        const Pack values = group.at(k, row);
        FSPG_UNROLL
        for (int q = 0; q < Products; ++q) total[q][k] += load(products[q].scores + row) * values;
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
  constexpr int kShared = kWidth == kLine ? 4 : 2;  // as many columns as the registers allow
  if constexpr (Products > 1) {
    if (count < Products) return correlate<Products - 1>(x, columns, products, count);
  }
  correlate_together<Products == 1 ? 8 : kShared, Products>(x, columns, products);
}

FSPG_TARGET inline LossSums score(const Responses& y, const GradientQuery& query, double* fitted) {
  constexpr double kSteepest = std::numeric_limits<double>::max();
  const Pack zero{};
  const Pack half = broadcast(0.5);
  const Pack steepness = broadcast(query.mu > 1 / kSteepest ? 0.5 / query.mu : kSteepest);
  const Pack tilt = broadcast(query.tau - 0.5);
  const Pack cap = broadcast(query.cap);
  const Pack centre = broadcast(query.centre);
  const Pack intercept = broadcast(query.intercept);
  const Pack left_out = broadcast(query.fold);
  Pack loss{};
  Pack capped{};
  Pack shifted{};
  Pack excess{};
  Pack slack{};
  Pack scores{};
  for (int row = 0; row < y.rows; row += kWidth) {
    const Pack weight = load(y.fold + row) == left_out ? zero : load(y.weights + row);
    const Pack response = load(y.values + row) - centre;
    const Pack fit = load(fitted + row) + intercept;
    const Pack residual = response - fit;
    const Pack side = residual < zero ? -half : half;
    const Pack smooth_side = smaller(larger(residual * steepness, -half), half);
    const Pack depth = side - smooth_side;  // 0 outside the band
    const Pack row_loss = (side + tilt) * residual;
    const Pack row_score = weight * (smooth_side + tilt);
    // An outlier's response is multiplied by an exact 0 here.
    const Pack crossed = side - (response < zero ? -half : half);
    loss += weight * row_loss;
    capped += weight * smaller(row_loss, cap);
    shifted += weight * (crossed * response - (side + tilt) * fit);
    excess += weight * depth * depth;
    slack += weight * depth * residual;
    scores += row_score;
    store(fitted + row, row_score);
  }
  return {sum(loss), sum(capped), sum(shifted), query.mu * sum(excess), sum(slack), sum(scores)};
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
    for (int lane = 0; lane < kWidth; ++lane) total.add(high[lane]);
    total.low += sum(low);
  }
};

FSPG_TARGET inline void add_powers(const double* values, const double* weights, int rows,
                                   double centre, PowerSums& total) {
  PrecisePack first;
  PrecisePack second;
  for (int row = 0; row < rows; row += kWidth) {
    const Pack deviation = load(values + row) - centre;
    const Pack weighted = load(weights + row) * deviation;
    first.add(weighted);
    second.add(weighted * deviation);
  }
  first.add_to(total.first);
  second.add_to(total.second);
}

}  // namespace
}  // namespace fspg
