// Algorithm 1 of Mirzaeifard, Ghaderyan and Werner (2024). The paper sums the loss over the rows
// where this code averages it, so its step 1 / sigma is n / sigma here.
#pragma once

#include <cmath>

#include "solvers/first_order/scheduled.h"

namespace fspg {

class Plain final : public Scheduled {
 public:
  // `eigenvalue` is the largest of X'X / n. It is not used if the control gives c.
  Plain(const Problem& problem, const Control& control, double eigenvalue)
      : Scheduled(problem, control),
        first_step_(control.c ? problem.population().weight / *control.c
                              : 2 * control.beta / eigenvalue) {}

 private:
  double mu(int k) const override { return control().beta / std::pow(k, control().d); }

  void step(int k, const Eigen::VectorXd& gradient, Eigen::VectorXd& w) override {
    proximal_step(first_step_ / std::pow(k, control().d), gradient, w);
  }

  double first_step_;
};

}  // namespace fspg
