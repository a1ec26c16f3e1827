#include "solver/scout.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fspg {
namespace {

// Found by trial, to trade fewer rounds against more queries.
constexpr double kConvexTol = 1e-3;
constexpr double kConcaveTol = 2e-3;
constexpr double kLongestStride = 0.65;  // a ratio of lambdas
constexpr double kTermsPerLeg = 140;     // summed over its lambdas
constexpr double kShortestLeg = 2;
constexpr double kLongestLeg = 8;
constexpr double kLeastFall = 0.97;  // a finer grid than this counts as this
constexpr int kMostTerms = 500;      // every leg holds a metric, of this size squared

Goal loosened(Goal goal) {
  goal.tol = std::max(goal.tol, goal.kind == PenaltyKind::lasso ? kConvexTol : kConcaveTol);
  return goal;
}

}  // namespace

// A lambda takes rounds in proportion to the terms, so legs shorten as the model grows. Starting
// one costs as much as a few lambdas, or on a fine grid as many.
std::size_t Scout::leg_end(const LambdaGrid& grid, std::size_t first, int terms) {
  const double lambdas =
      std::clamp(std::round(kTermsPerLeg / (terms + 1)), kShortestLeg, kLongestLeg);
  const double highest = grid.values[first] * std::pow(kLeastFall, lambdas);
  std::size_t end = first + static_cast<std::size_t>(lambdas);
  while (end < grid.values.size() && grid.values[end] > highest) ++end;
  return end;
}

Scout::Scout(const Course& course, const Estimate& null_fit)
    : course_(course),
      solver_(course.problem, loosened(Goal::of(course.problem.model(), course.control)),
              &null_fit),
      next_start_(leg_end(course.grid, 0, 0)) {
  solver_.begin(course.grid.values[0]);
}

void Scout::tell(const Sums& sums) {
  if (!solver_.tell(sums)) return;
  const Estimate estimate = solver_.estimate();
  if (index_ == 0) first_loss_ = estimate.loss;
  const int terms = estimate.point.terms();
  if (terms > kMostTerms || course_.saturates(estimate, first_loss_)) {
    next_start_ = course_.grid.values.size();
    return;
  }
  if (index_ == next_start_) {
    next_start_ = leg_end(course_.grid, index_, terms);
    spawn(legs_.emplace_back(solver_.with_tol(course_.control.tol), course_, index_, next_start_,
                             first_loss_));
  }
  if (!done()) move_on();
}

// A concave penalty's local minimum depends on the way there, so its strides are short.
void Scout::move_on() {
  const Vector& lambda = course_.grid.values;
  const double stride = course_.problem.model().penalty == PenaltyKind::lasso ? 0 : kLongestStride;
  const double lowest = lambda[index_++] * stride;
  while (index_ < next_start_ && lambda[index_ + 1] >= lowest) ++index_;
  solver_.begin(lambda[index_]);
}

}  // namespace fspg
