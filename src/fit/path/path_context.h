// What all the legs of a path have in common.
#pragma once

#include <cstddef>

#include "model/settings.h"
#include "solvers/solver.h"

namespace fspg {

// The lambdas that all paths share.
struct LambdaGrid {
  Vector values;
  bool automatic = false;
  std::size_t length = 0;  // shortened, between rounds, when a path ends early
};

// Whether smaller lambdas have nothing left to explain. `first_loss` is that at the first lambda.
bool saturates(const Problem& problem, const Estimate& estimate, double first_loss);

inline bool has_too_many_terms(const Problem& problem, const Estimate& estimate) {
  return estimate.point.terms() > problem.model().dfmax;
}

struct PathContext {
  const Problem& problem;
  const Control& control;
  const LambdaGrid& grid;

  // Only an automatic grid saturates.
  bool saturates(const Estimate& estimate, double first_loss) const {
    return grid.automatic && fspg::saturates(problem, estimate, first_loss);
  }
  // Whether smaller lambdas are likely to be of no use.
  bool may_end(const Estimate& estimate, double first_loss) const {
    return saturates(estimate, first_loss) || has_too_many_terms(problem, estimate);
  }
};

}  // namespace fspg
