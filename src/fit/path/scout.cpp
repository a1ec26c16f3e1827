#include "fit/path/scout.h"

#include <algorithm>
#include <utility>

#include "solvers/accelerated/precision.h"
#include "solvers/accelerated/tuning.h"

namespace fspg {
namespace {

constexpr int kMostTerms = 500;  // every leg holds a matrix, of this size squared

}  // namespace

Control Scout::loosened(const PathContext& context) {
  Control control = context.control;
  control.tol = std::max(control.tol, kScoutTol);
  control.rough = kTighter;
  return control;
}

// A lambda takes more rounds the more terms it has, so legs shorten as the model grows.
std::size_t Scout::leg_end(const LambdaGrid& grid, std::size_t first, int terms) {
  std::size_t end = first + 1;
  // The margin keeps the rounding in a grid's ratios from deciding.
  const double lowest = kLegFall * (1 + kNegligible) * grid.values[first];
  while (end < grid.values.size() && grid.values[end] > lowest &&
         static_cast<double>(end + 1 - first) * terms <= kTermsPerLeg)
    ++end;
  return end;
}

Scout::Scout(const PathContext& context, std::unique_ptr<Solver> solver)
    : context_(context), solver_(std::move(solver)) {
  solver_->begin(context.grid.values[0]);
}

void Scout::tell(const Sums& sums) {
  if (!solver_->tell(sums)) return;
  const Estimate estimate = solver_->estimate();
  if (index_ == 0) first_loss_ = estimate.loss;
  const int terms = estimate.point.terms();
  if (terms > kMostTerms || context_.may_end(estimate, first_loss_)) {
    index_ = context_.grid.values.size();
    return;
  }
  // The first leg was given its end before any terms were known.
  const std::size_t first = index_;
  index_ = leg_end(context_.grid, first, first > 0 ? terms : 0);
  if (first > 0) {
    start(legs_.emplace_back(solver_->branch(context_.control), context_, first, index_,
                             first_loss_));
  }
  if (!done()) solver_->begin(context_.grid.values[index_]);
}

}  // namespace fspg
