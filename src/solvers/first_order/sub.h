// The sub-gradient method, on the loss and the penalty alike. Nothing in it makes an exact zero.
#pragma once

#include <cmath>

#include "solvers/first_order/diminishing.h"

namespace fspg {

class Sub final : public Diminishing {
 public:
  Sub(const Problem& problem, const Control& control, double eigenvalue)
      : Diminishing(problem, control, eigenvalue, kStepScale) {}

 private:
  static constexpr double kStepScale = 3.2;  // from tools/tune.R

  void step(int k, const Eigen::VectorXd& gradient, Eigen::VectorXd& w) override {
    const double distance = step_length(k);
    for (Eigen::Index j = 0; j < w.size(); ++j) {
      const Penalty& penalty = penalties()[j];
      const double slope = w[j] == 0 ? 0 : std::copysign(penalty.slope(w[j]), w[j]);
      // The ridge term is taken at the new point, where no length of step can make it diverge.
      w[j] = (w[j] - distance * (gradient[j] + slope)) / (1 + distance * penalty.ridge());
    }
  }
};

}  // namespace fspg
