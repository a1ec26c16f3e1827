#include "solvers/accelerated/remainder.h"

#include <algorithm>
#include <cmath>

#include "simd/lanes.h"

namespace fspg {
namespace {

// Calibrated against linear programs on random problems; bench/accuracy.R repeats the check.
constexpr double kEdgeCaution = 0.3;
constexpr double kWeakSpreadPerLevel = 15;
constexpr double kWeakestSpread = 1e-4;

// The second least of the columns' penalty levels: it takes two columns to cancel.
double second_level(const Penalties& penalties) {
  double least = HUGE_VAL;
  double second = HUGE_VAL;
  for (int i = 1; i < penalties.size(); ++i) {
    const double level = penalties[i].level();
    second = std::min(second, std::max(least, level));
    least = std::min(least, level);
  }
  return second;
}

}  // namespace

Remainder estimate_remainder(const Problem& problem, const Linearisation& at,
                             const Penalties& penalties, double size, double resolution) {
  Lanes squares{};
  Lanes transfer{};
  Lanes largest_value{};
  Lanes largest_outside{};
  for_lanes(penalties.size(), [&, resolution](int i, int lane) {
    const double excess = std::abs(at.least_subgradient(i)) - resolution;
    const double left = (excess + std::abs(excess)) / 2;
    const double column = std::min(i, 1);  // the intercept has no near copy
    const double value = column * std::abs(at.w[i]);
    squares[lane] += left * left;
    transfer[lane] = std::max(transfer[lane], left * value);
    largest_value[lane] = std::max(largest_value[lane], value);
    // Only a zero counts here. Arithmetic says so, since a branch would not be vectorised.
    largest_outside[lane] = std::max(largest_outside[lane], column * left - value / kTiny);
  });
  // An edge is shorter the more densely the residuals lie around 0.
  const double density = typical_density(problem.tau());
  const double rows =
      std::max(problem.population().distinct, static_cast<double>(penalties.size()));
  const double edge = size / (kEdgeCaution * density * (1 + density * rows));
  // The spread of the weakest combination of columns that the penalty lets in.
  const double weakest = std::max(kWeakSpreadPerLevel * second_level(penalties), kWeakestSpread);
  return {std::sqrt(squares.sum()) * edge,
          std::max(transfer.largest(), largest_outside.largest() * largest_value.largest() / 2),
          size * squares.sum() / (weakest * weakest)};
}

}  // namespace fspg
