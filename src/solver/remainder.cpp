#include "solver/remainder.h"

#include <algorithm>
#include <cmath>

namespace fspg {
namespace {

// Calibrated against linear programs on random problems; bench/accuracy.R repeats the check.
constexpr double kEdgeCaution = 0.3;
constexpr double kWeakSpreadPerLevel = 15;
constexpr double kWeakestSpread = 1e-4;

}  // namespace

Remainder estimate_remainder(const Problem& problem, const Linearisation& at,
                             const std::vector<Penalty>& penalties, double size,
                             double resolution) {
  double squares = 0;
  double transfer = 0;
  double largest_value = 0;
  double largest_outside = 0;
  double least_level = HUGE_VAL;
  double second_level = HUGE_VAL;  // it takes two columns to cancel
  for (std::size_t i = 0; i < penalties.size(); ++i) {
    const double w = at.w[i];
    const double left = std::max(std::abs(at.least_subgradient(i)) - resolution, 0.0);
    squares += left * left;
    if (i == 0) continue;
    transfer = std::max(transfer, left * std::abs(w));
    largest_value = std::max(largest_value, std::abs(w));
    largest_outside = std::max(largest_outside, w == 0 ? left : 0);
    const double level = penalties[i].slope(0);
    second_level = std::min(second_level, std::max(least_level, level));
    least_level = std::min(least_level, level);
  }
  // An edge is shorter the more densely the residuals lie around 0.
  const double density = typical_density(problem.tau());
  const double rows =
      std::max(problem.population().distinct, static_cast<double>(penalties.size()));
  const double edge = size / (kEdgeCaution * density * (1 + density * rows));
  // The spread of the weakest combination of columns that the penalty lets in.
  const double weakest = std::max(kWeakSpreadPerLevel * second_level, kWeakestSpread);
  return {std::sqrt(squares) * edge, std::max(transfer, largest_outside * largest_value / 2),
          size * squares / (weakest * weakest)};
}

}  // namespace fspg
