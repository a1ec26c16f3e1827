// The single-loop smoothing ADMM of Mirzaeifard, Venkategowda, Gogineni and Werner
// (arXiv:2309.03094). With r = y - Xw and its copy z, the augmented Lagrangian is
//   mean(smoothed_loss(z) + dual (z - r) + sigma (z - r)^2 / 2) + P(w).
// It reads the rows themselves, and uses the clients' replies only to measure its progress.
#pragma once

#include <vector>

#include "client/kernels/kernels.h"
#include "solvers/first_order/scheduled.h"
#include "solvers/siad/pooled_rows.h"

namespace fspg {

class Siad final : public Scheduled {
 public:
  Siad(const Problem& problem, const Control& control, const std::vector<Site>& sites);

 private:
  double mu(int k) const override;
  void step(int k, const Vector& gradient, Vector& w) override;

  void sweep(double sigma, Vector& w);
  void update_copy_and_dual(double sigma, double band);

  const Kernels& kernels_ = best_kernels();
  PooledRows rows_;
  double first_sigma_;
  Vector squares_;  // the mean square of each column
  Vector residual_;
  Vector copy_;
  Vector dual_;
  AlignedVector misfit_;  // root * (residual - copy - dual / sigma), during a sweep
};

}  // namespace fspg
