#include "solvers/methods.h"

#include <stdexcept>

#include "solvers/accelerated/accelerated.h"
#include "solvers/first_order/fhpg.h"
#include "solvers/first_order/fpg.h"
#include "solvers/first_order/plain.h"
#include "solvers/first_order/sub.h"
#include "solvers/siad/siad.h"

namespace fspg {

bool is_accelerated(const Control& control) { return control.method == "accelerated"; }

bool needs_eigenvalue(const Control& control) {
  if (is_accelerated(control) || control.method == "siad") return false;
  return control.method == "fhpg" || !control.c;
}

std::unique_ptr<Solver> make_solver(const Problem& problem, const Control& control,
                                    const SolverInputs& inputs) {
  if (is_accelerated(control)) {
    return std::make_unique<Accelerated>(problem, StoppingRule::of(problem.model(), control),
                                         inputs.null_fit);
  }
  if (control.method == "plain") {
    return std::make_unique<Plain>(problem, control, inputs.eigenvalue);
  }
  if (control.method == "fhpg") {
    return std::make_unique<Fhpg>(problem, control, inputs.eigenvalue);
  }
  if (control.method == "fpg") {
    return std::make_unique<Fpg>(problem, control, inputs.eigenvalue);
  }
  if (control.method == "sub") {
    return std::make_unique<Sub>(problem, control, inputs.eigenvalue);
  }
  if (control.method == "siad") {
    if (inputs.rows == nullptr) {
      throw std::invalid_argument(
          "`method = \"siad\"` needs the rows, which remote clients keep. Use another method.");
    }
    return std::make_unique<Siad>(problem, control, *inputs.rows);
  }
  throw std::invalid_argument("there is no method named " + control.method);
}

}  // namespace fspg
