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
  std::size_t length = 0;  // shortened, between rounds, when an automatic path saturates
};

// Whether smaller lambdas have nothing left to explain. `first_loss` is that at the first lambda.
bool saturates(const Problem& problem, const Estimate& estimate, double first_loss);

struct PathContext {
  const Problem& problem;
  const Control& control;
  const LambdaGrid& grid;

  // Only an automatic grid may end early.
  bool saturates(const Estimate& estimate, double first_loss) const {
    return grid.automatic && fspg::saturates(problem, estimate, first_loss);
  }
};

}  // namespace fspg
