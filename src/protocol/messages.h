// Everything that passes between the coordinator and a client. All numbers are in the user's
// units, every sum is weighted by the rows' weights, and column indices start at 0.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/precise.h"

namespace fspg {

using Vector = std::vector<double>;
using Indices = std::vector<int>;

// Folds are numbered from 1, so leaving out this one keeps every row.
constexpr int kNoFold = 0;

// A linear predictor, and the sums wanted at it. The residual of a row is
//   (y - centre) - intercept - sum_k coefficients[k] * (x - origin)[columns[k]].
struct GradientQuery {
  int fold = kNoFold;
  double tau = 0.5;
  double mu = 0;  // half-width of the smoothed band; 0 asks for a sub-gradient
  double centre = 0;
  double cap = 0;  // the most that one row adds to `capped_loss`
  double intercept = 0;
  Indices columns;
  Vector coefficients;
  bool all_columns = false;  // whether the gradient covers every column, or only `columns`
};

struct LossSums {
  double loss = 0;          // check loss
  double capped_loss = 0;   // a size for the loss that outliers cannot inflate
  double shifted_loss = 0;  // loss less that of predicting `centre`: outliers cost it no digits
  double excess = 0;        // smoothed loss less check loss
  double slack = 0;         // the duality gap that smoothing leaves
  double score = 0;         // minus the gradient in the intercept
};

struct Sums : LossSums {
  Vector gradient;  // of the smoothed loss, for columns measured from the origin
};

struct MomentQuery {
  int fold = kNoFold;
  Vector centre;  // for each column
};

// Of a column's deviations from its centre.
struct PowerSums {
  Precise first;
  Precise second;
};

struct Moments {
  double rows = 0;  // those of positive weight
  Precise weight;
  std::vector<PowerSums> columns;
};

// Asks for the weight of responses in consecutive bins of order keys (see order_key.h). The first
// bin starts at `first_key`, and each is 2^shift keys wide.
struct HistogramQuery {
  int fold = kNoFold;
  std::uint64_t first_key = 0;
  int shift = 0;  // 0 to 56
};

constexpr int kHistogramBits = 8;
using Histogram = std::array<double, 1U << kHistogramBits>;

// One client's rows in the fold of one held-out query.
struct HeldOut {
  int query = 0;
  int client = 0;
  double weight = 0;
  double loss = 0;
  double covered = 0;  // weight of the responses at or below their prediction
};

// One round. Every part leaves out the rows of its fold, but `held_out`, which takes only those.
struct Request {
  Vector origin;  // a value for each column; may be empty if there is no GradientQuery
  std::vector<MomentQuery> moments;
  std::vector<HistogramQuery> histograms;
  std::vector<GradientQuery> queries;
  std::vector<GradientQuery> held_out;  // mu, cap and all_columns play no part
};

// Parallel to the request, but `held_out`, which lists each pair of query and client that has rows.
struct Reply {
  std::vector<Moments> moments;
  std::vector<Histogram> histograms;
  std::vector<Sums> sums;
  std::vector<HeldOut> held_out;
};

// Makes `reply` the answer of no rows to `request`, reusing its storage.
void clear(Reply& reply, const Request& request, int columns);

// Each makes `total` describe its own rows and those of `part`. The shapes must agree.
void merge(LossSums& total, const LossSums& part);
void merge(Reply& total, const Reply& part);

}  // namespace fspg
