// Federated Huber proximal gradient: the plain iteration with fixed smoothing and a fixed step.
#pragma once

#include "solvers/first_order/scheduled.h"

namespace fspg {

class Fhpg final : public Scheduled {
 public:
  // `eigenvalue` is the largest of X'X / n.
  Fhpg(const Problem& problem, const Control& control, double eigenvalue)
      : Scheduled(problem, control), mu_(control.mu.value_or(0.5)), step_(2 * mu_ / eigenvalue) {}

 private:
  double mu(int /*k*/) const override { return mu_; }

  void step(int /*k*/, const Eigen::VectorXd& gradient, Eigen::VectorXd& w) override {
    proximal_step(step_, gradient, w);
  }

  double mu_;
  double step_;
};

}  // namespace fspg
