#include "fit/path/scout.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fspg {
namespace {

// Found by trial, to trade fewer rounds against more queries.
constexpr double kConvexTol = 1e-3;
constexpr double kConcaveTol = 5e-3;
constexpr double kLongestStride = 0.6;  // a ratio of lambdas
constexpr double kTermsPerLeg = 70;     // summed over its lambdas
constexpr double kShortestLeg = 2;
constexpr double kLongestLeg = 6;
constexpr double kLeastFall = 0.97;  // a finer grid than this counts as this
constexpr int kMostTerms = 500;      // every leg holds a matrix, of this size squared

}  // namespace

Control Scout::loosened(const PathContext& context) {
  const bool convex = context.problem.model().penalty == PenaltyKind::lasso;
  Control control = context.control;
  control.tol = std::max(control.tol, convex ? kConvexTol : kConcaveTol);
  control.rough = true;
  return control;
}

// A lambda takes more rounds the more terms it has, so legs shorten as the model grows. Starting
// one costs as much as a few lambdas, or on a fine grid as many.
std::size_t Scout::leg_end(const LambdaGrid& grid, std::size_t first, int terms) {
  const double lambdas =
      std::clamp(std::round(kTermsPerLeg / (terms + 1)), kShortestLeg, kLongestLeg);
  double highest = grid.values[first];
  for (int k = 0; k < lambdas; ++k) highest *= kLeastFall;
  std::size_t end = first + static_cast<std::size_t>(lambdas);
  while (end < grid.values.size() && grid.values[end] > highest) ++end;
  return end;
}

Scout::Scout(const PathContext& context, std::unique_ptr<Solver> solver)
    : context_(context), solver_(std::move(solver)), next_start_(leg_end(context.grid, 0, 0)) {
  solver_->begin(context.grid.values[0]);
}

void Scout::tell(const Sums& sums) {
  if (!solver_->tell(sums)) return;
  const Estimate estimate = solver_->estimate();
  if (index_ == 0) first_loss_ = estimate.loss;
  const int terms = estimate.point.terms();
  if (terms > kMostTerms || context_.saturates(estimate, first_loss_)) {
    next_start_ = context_.grid.values.size();
    return;
  }
  if (index_ == next_start_) {
    next_start_ = leg_end(context_.grid, index_, terms);
    legs_.emplace_back(solver_->branch(context_.control), context_, index_, next_start_,
                       first_loss_);
  }
  if (!done()) move_on();
}

// A concave penalty's local minimum depends on the way there, so its strides are short.
void Scout::move_on() {
  const Vector& lambda = context_.grid.values;
  const double stride = context_.problem.model().penalty == PenaltyKind::lasso ? 0 : kLongestStride;
  const double lowest = lambda[index_++] * stride;
  while (index_ < next_start_ && lambda[index_ + 1] >= lowest) ++index_;
  solver_->begin(lambda[index_]);
}

}  // namespace fspg
