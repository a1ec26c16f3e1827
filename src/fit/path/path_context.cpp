#include "fit/path/path_context.h"

namespace fspg {
namespace {

// Shares of the first lambda's loss. One strong predictor can leave very little of it, and real
// terms still to find.
constexpr double kInterpolatingLoss = 1e-3;
constexpr double kExactLoss = 1e-9;

}  // namespace

// With columns enough to fit every row, a model with terms for over half the rows is no longer
// sparse, and is by far the slowest to fit.
bool saturates(const Problem& problem, const Estimate& estimate, double first_loss) {
  const int terms = estimate.point.terms();
  if (terms == 0) return false;
  const double rows = problem.population().rows - (problem.population().intercepts - 1);
  if (problem.columns() + 1 < rows || terms <= rows / 2) {
    return estimate.loss < kExactLoss * first_loss;
  }
  // A ridge share, like a method that has not converged, keeps many terms at any lambda.
  const bool sparse = problem.model().alpha == 1 && estimate.converged;
  return sparse || estimate.loss < kInterpolatingLoss * first_loss;
}

}  // namespace fspg
