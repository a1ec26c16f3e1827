#include "solver/methods.h"

#include <stdexcept>

#include "solver/accelerated.h"
#include "solver/fhpg.h"
#include "solver/plain.h"

namespace fspg {

bool is_accelerated(const Control& control) { return control.method == "accelerated"; }

bool needs_eigenvalue(const Control& control) {
  return (control.method == "plain" && !control.c) || control.method == "fhpg";
}

std::unique_ptr<Solver> make_solver(const Problem& problem, const Control& control,
                                    const Groundwork& groundwork) {
  if (is_accelerated(control)) {
    return std::make_unique<Accelerated>(problem, Goal::of(problem.model(), control),
                                         groundwork.null_fit);
  }
  if (control.method == "plain") {
    return std::make_unique<Plain>(problem, control, groundwork.eigenvalue);
  }
  if (control.method == "fhpg") {
    return std::make_unique<Fhpg>(problem, control, groundwork.eigenvalue);
  }
  throw std::invalid_argument("there is no method named " + control.method);
}

}  // namespace fspg
