// The largest eigenvalue of X'X / n, with X in working coordinates and with its column of ones.
// Nobody holds that matrix, so Lanczos iteration finds it from ordinary gradients.
#pragma once

#include <vector>

#include "model/problem.h"
#include "solvers/task.h"

namespace fspg {

class EigenvalueSearch final : public Task {
 public:
  explicit EigenvalueSearch(const Problem& problem);

  bool done() const override { return done_; }
  void ask(GradientQuery& query) override;

  // Rounded up, and positive.
  double value() const;

 private:
  void tell(const Sums& sums) override;

  const Problem& problem_;
  std::vector<Vector> basis_;  // orthonormal; the intercept comes last in each
  Vector diagonal_;
  Vector off_diagonal_;
  double value_ = 0;
  int settled_ = 0;
  bool done_ = false;
};

}  // namespace fspg
