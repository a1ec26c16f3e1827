#include "fit/path/scout.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fspg {
namespace {

// Found by trial, to trade fewer rounds against more queries.
constexpr double kConvexTol = 7e-4;
constexpr double kConcaveTol = 0.0055;
constexpr double kRough = 0.095;        // as Control has it
constexpr double kLongestStride = 0.5;  // a ratio of lambdas
constexpr double kTermsPerLeg = 48;     // summed over its lambdas
constexpr double kNarrowBand = 0.15;    // a squared half-width, in tolerances
constexpr int kShortestLeg = 2;
constexpr double kLongestLeg = 7;
constexpr double kLeastFall = 0.97;  // a finer grid than this counts as this
constexpr int kMostTerms = 500;      // every leg holds a matrix, of this size squared

bool is_convex(const PathContext& context) {
  return context.problem.model().penalty == PenaltyKind::lasso;
}

}  // namespace

Control Scout::loosened(const PathContext& context) {
  Control control = context.control;
  control.tol = std::max(control.tol, is_convex(context) ? kConvexTol : kConcaveTol);
  control.rough = kRough;
  return control;
}

// A lambda takes more rounds the more terms it has, so legs shorten as the model grows. Starting
// one costs as much as a few lambdas, or on a fine grid as many.
std::size_t Scout::leg_end(const LambdaGrid& grid, std::size_t first, int terms, int shortest) {
  const double lambdas = std::clamp(std::round(kTermsPerLeg / (terms + 1)),
                                    static_cast<double>(shortest), kLongestLeg);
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
    // A band is this narrow if it holds little but the fitted rows. The next lambda is then found
    // sooner from the scout's band than from the narrower one in which a leg ends.
    const bool is_narrow = estimate.mu * estimate.mu < kNarrowBand * loosened(context_).tol;
    next_start_ = leg_end(context_.grid, index_, terms, is_narrow ? 1 : kShortestLeg);
    start(legs_.emplace_back(solver_->branch(context_.control), context_, index_, next_start_,
                             first_loss_));
  }
  if (!done()) move_on();
}

// A concave penalty's local minimum depends on the way there, so its strides are short.
void Scout::move_on() {
  const Vector& lambda = context_.grid.values;
  const double stride = is_convex(context_) ? 0 : kLongestStride;
  const double lowest = lambda[index_++] * stride;
  while (index_ < next_start_ && lambda[index_ + 1] >= lowest) ++index_;
  solver_->begin(lambda[index_]);
}

}  // namespace fspg
