#include "fit/path/path_context.h"

namespace fspg {
namespace {

constexpr double kSaturatedLoss = 1e-3;  // of the first lambda's

}  // namespace

// With columns enough to fit every row, a model with terms for over half the rows is no longer
// sparse, and is by far the slowest to fit.
bool PathContext::saturates(const Estimate& estimate, double first_loss) const {
  const int terms = estimate.point.terms();
  if (!grid.automatic || terms == 0) return false;
  const double rows = problem.population().rows;
  // A ridge share, like a method that has not converged, keeps many terms at any lambda.
  const bool sparse = problem.model().alpha == 1 && estimate.converged;
  return (sparse && problem.columns() + 1 >= rows && terms > rows / 2) ||
         estimate.loss < kSaturatedLoss * first_loss;
}

}  // namespace fspg
