// Federated proximal gradient: a proximal step along a sub-gradient of the unsmoothed loss.
#pragma once

#include "solvers/first_order/diminishing.h"

namespace fspg {

class Fpg final : public Diminishing {
 public:
  Fpg(const Problem& problem, const Control& control, double eigenvalue)
      : Diminishing(problem, control, eigenvalue, kStepScale) {}

 private:
  static constexpr double kStepScale = 6.4;  // from tools/tune.R

  void step(int k, const Eigen::VectorXd& gradient, Eigen::VectorXd& w) override {
    proximal_step(step_length(k), gradient, w);
  }
};

}  // namespace fspg
