// The lambdas that all paths share, and where an automatic grid ends.
#pragma once

#include <cstddef>

#include "solver/solver.h"

namespace fspg {

struct LambdaGrid {
  Vector values;
  bool automatic = false;
  std::size_t length = 0;  // shortened, between rounds, when an automatic path saturates
};

// Whether smaller lambdas have nothing left to explain. `first` is the fit at the first lambda.
bool saturates(const Problem& problem, const Estimate& estimate, const Estimate& first);

}  // namespace fspg
