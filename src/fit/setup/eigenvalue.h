// The largest eigenvalue of X'X / n, with X in working coordinates and with its column of ones.
// It sets the step of the first-order methods. Nobody holds that matrix, so Lanczos iteration finds
// the eigenvalue from products with it, each of which is one gradient query.
#pragma once

#include <vector>

#include "core/eigen.h"
#include "model/problem.h"
#include "solvers/task.h"

namespace fspg {

class EigenvalueSearch final : public Task {
 public:
  explicit EigenvalueSearch(const Problem& problem);

  bool done() const override { return done_; }
  void ask(GradientQuery& query) override;

  // The eigenvalue, rounded up so that a step based on it is safe. It is 1 if X is all zeros.
  double value() const;

 private:
  void tell(const Sums& sums) override;

  const Problem& problem_;
  // Orthonormal vectors, with the intercept last in each. In this basis X'X / n is tridiagonal.
  std::vector<Eigen::VectorXd> basis_;
  Eigen::VectorXd diagonal_;
  Eigen::VectorXd off_diagonal_;
  double value_ = 0;
  int steps_without_gain_ = 0;
  bool done_ = false;
};

}  // namespace fspg
