#include "solver/methods.h"

#include <stdexcept>

#include "siad/siad.h"
#include "solver/accelerated.h"
#include "solver/fhpg.h"
#include "solver/fpg.h"
#include "solver/plain.h"
#include "solver/sub.h"

namespace fspg {

bool is_accelerated(const Control& control) { return control.method == "accelerated"; }

bool needs_eigenvalue(const Control& control) {
  if (is_accelerated(control) || control.method == "siad") return false;
  return control.method == "fhpg" || !control.c;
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
  if (control.method == "fpg") {
    return std::make_unique<Fpg>(problem, control, groundwork.eigenvalue);
  }
  if (control.method == "sub") {
    return std::make_unique<Sub>(problem, control, groundwork.eigenvalue);
  }
  if (control.method == "siad") {
    if (groundwork.rows == nullptr) {
      throw std::invalid_argument(
          "`method = \"siad\"` needs the rows, which remote clients keep. Use another method.");
    }
    return std::make_unique<Siad>(problem, control, *groundwork.rows);
  }
  throw std::invalid_argument("there is no method named " + control.method);
}

}  // namespace fspg
