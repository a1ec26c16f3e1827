// The loops over a client's rows. Every length is a multiple of kLine.
#pragma once

#include <cstddef>

#include "core/aligned.h"
#include "protocol/gradient_query.h"
#include "protocol/moment_query.h"
#include "simd/instruction_set.h"

namespace fspg {

struct DenseRows {
  const double* values = nullptr;  // column j starts at values[j * stride]
  std::size_t stride = 0;
  int rows = 0;
};

// Chosen columns, each measured from origin[column].
struct ColumnSet {
  const int* index = nullptr;
  int count = 0;
  const double* origin = nullptr;
};

inline ColumnSet column_set(const Indices& columns, const double* origin) {
  return {columns.data(), static_cast<int>(columns.size()), origin};
}

constexpr int kMostShared = 4;  // products in one pass over the rows

struct Correlation {
  const double* scores = nullptr;
  double* gradient = nullptr;
};

struct Responses {
  const double* values = nullptr;
  const double* weights = nullptr;
  const double* fold = nullptr;
  int rows = 0;
};

// A row on a step: its residual at the end, and how much larger that was at the start.
struct MovedRow {
  double weight = 0;
  double residual = 0;
  double change = 0;
};

struct RowKernels {
  // fitted += X coefficients, for up to kMostShared products. Their coefficients are interleaved,
  // and their fitted values stored one after another.
  void (*predict)(const DenseRows& x, const ColumnSet& columns, const double* coefficients,
                  double* fitted, int count);
  // gradient -= X' scores, for up to kMostShared products. Sharing a pass changes no bit of any.
  void (*correlate)(const DenseRows& x, const ColumnSet& columns, const Correlation* products,
                    int count);
  // Turns fitted values, without the intercept, into weighted scores, in place, and fills in the
  // residuals.
  LossSums (*score)(const Responses& y, const Evaluation& at, double* fitted, double* residuals);
  // Lists the rows whose residuals, after a `common` change, are within `limit` of 0, and returns
  // the end of the list. Given a `change` of its own for each too, it lists those that are
  // somewhere on the way.
  int* (*list_near)(const double* residuals, const double* change, double common, int rows,
                    double limit, int* list);
  // Adds the sums that a LineRequest asks for, over rows whose residuals meet the band.
  void (*add_line)(const MovedRow* rows, int count, double mu, double* sums);
  // Adds the weighted powers of (values - centre).
  void (*add_powers)(const double* values, const double* weights, int rows, double centre,
                     PowerSums& total);

  static const RowKernels& portable();
  static const RowKernels& avx2();
  static const RowKernels& avx512();
};

}  // namespace fspg
