// The one place that knows the methods by name.
#pragma once

#include <memory>
#include <vector>

#include "client/site.h"
#include "solvers/solver.h"

namespace fspg {

// What a method may need besides its problem.
struct SolverInputs {
  double eigenvalue = 0;                    // if needs_eigenvalue()
  const Estimate* null_fit = nullptr;       // for the accelerated method; see null_fit.h
  const std::vector<Site>* rows = nullptr;  // null when the clients are remote
};

bool is_accelerated(const Control& control);
bool needs_eigenvalue(const Control& control);

std::unique_ptr<Solver> make_solver(const Problem& problem, const Control& control,
                                    const SolverInputs& inputs);

}  // namespace fspg
