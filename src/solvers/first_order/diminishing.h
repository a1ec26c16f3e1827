// The schedule of the methods that do not smooth the loss: sub-gradients, and steps that shrink.
#pragma once

#include <cmath>

#include "solvers/first_order/scheduled.h"

namespace fspg {

class Diminishing : public Scheduled {
 protected:
  // Unless the control gives c, the first step is `step_scale` response scales over `eigenvalue`,
  // the largest of X'X / n. A sub-gradient has no unit of y, so the step must supply one.
  Diminishing(const Problem& problem, const Control& control, double eigenvalue, double step_scale)
      : Scheduled(problem, control),
        first_step_(control.c ? problem.population().weight / *control.c
                              : step_scale * problem.population().response_scale /
                                    (problem.response_scale() * eigenvalue)) {}

  double step_length(int k) const { return first_step_ / std::pow(k, control().d); }

 private:
  double mu(int /*k*/) const final { return 0; }

  double first_step_;
};

}  // namespace fspg
