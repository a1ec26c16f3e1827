#include "solvers/methods.h"

#include <stdexcept>

#include "solvers/accelerated/started.h"
#include "solvers/first_order/fhpg.h"
#include "solvers/first_order/fpg.h"
#include "solvers/first_order/plain.h"
#include "solvers/first_order/sub.h"
#include "solvers/siad/siad.h"

namespace fspg {

namespace {

std::unique_ptr<Solver> make_accelerated(const Problem& problem, const Control& control,
                                         const SolverInputs& inputs) {
  const StoppingRule rule = StoppingRule::of(problem.model(), control);
  if (inputs.start == nullptr) return std::make_unique<Accelerated>(problem, rule, inputs.null_fit);
  return std::make_unique<Started>(problem, rule, *inputs.start, *inputs.null_fit);
}

template <typename FirstOrder>
std::unique_ptr<Solver> make_first_order(const Problem& problem, const Control& control,
                                         const SolverInputs& inputs) {
  return std::make_unique<FirstOrder>(problem, control, inputs.eigenvalue);
}

std::unique_ptr<Solver> make_siad(const Problem& problem, const Control& control,
                                  const SolverInputs& inputs) {
  if (inputs.rows == nullptr) {
    throw std::invalid_argument(
        "`method = \"siad\"` needs the rows, which remote clients keep. Use another method.");
  }
  return std::make_unique<Siad>(problem, control, *inputs.rows);
}

using Needs = Method::Needs;

constexpr Method kMethods[] = {
    {"accelerated", Coordinates::conditioned, Needs::null_fit, make_accelerated},
    {"plain", Coordinates::objective, Needs::eigenvalue_or_c, make_first_order<Plain>},
    {"fhpg", Coordinates::objective, Needs::eigenvalue, make_first_order<Fhpg>},
    {"fpg", Coordinates::objective, Needs::eigenvalue_or_c, make_first_order<Fpg>},
    {"sub", Coordinates::objective, Needs::eigenvalue_or_c, make_first_order<Sub>},
    {"siad", Coordinates::objective, Needs::nothing, make_siad},
};

}  // namespace

const Method& find_method(const std::string& name) {
  for (const Method& method : kMethods) {
    if (name == method.name) return method;
  }
  throw std::invalid_argument("there is no method named " + name);
}

}  // namespace fspg
