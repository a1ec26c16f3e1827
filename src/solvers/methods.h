// The one place that knows the methods by name.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "client/site.h"
#include "solvers/solver.h"

namespace fspg {

// What a solver may need besides its problem.
struct SolverInputs {
  double eigenvalue = 0;                    // the largest of X'X / n
  const Estimate* null_fit = nullptr;       // see fit/setup/null_fit.h
  const std::vector<Site>* rows = nullptr;  // null when the clients are remote
  const Point* start = nullptr;             // the user's, which only the default method takes
};

struct Method {
  enum class Needs {
    nothing,
    eigenvalue,
    eigenvalue_or_c,  // the control's `c` takes the eigenvalue's place
    null_fit,
  };

  const char* name;
  Coordinates coordinates;
  Needs needs;
  std::unique_ptr<Solver> (*make)(const Problem&, const Control&, const SolverInputs&);

  bool needs_eigenvalue(const Control& control) const {
    return needs == Needs::eigenvalue || (needs == Needs::eigenvalue_or_c && !control.c);
  }
};

// Throws std::invalid_argument if there is none of that name.
const Method& find_method(const std::string& name);

}  // namespace fspg
