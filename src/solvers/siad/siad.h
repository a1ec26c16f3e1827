// The single-loop smoothing ADMM of Mirzaeifard, Venkategowda, Gogineni and Werner
// (arXiv:2309.03094). With the residual r = y - Xw and its copy z, the augmented Lagrangian is
//   mean(smoothed_loss(z) + dual (z - r) + sigma (z - r)^2 / 2) + P(w).
// It reads the rows themselves, and uses the clients' replies only to measure its progress.
#pragma once

#include <vector>

#include "solvers/first_order/scheduled.h"
#include "solvers/siad/pooled_rows.h"

namespace fspg {

class Siad final : public Scheduled {
 public:
  Siad(const Problem& problem, const Control& control, const std::vector<Site>& sites);

 private:
  double mu(int k) const override;
  void step(int k, const Eigen::VectorXd& gradient, Eigen::VectorXd& w) override;

  // One pass of coordinate descent on the augmented Lagrangian.
  void update_coefficients(double sigma, Eigen::VectorXd& w);
  void update_copy_and_dual(double sigma, double smoothing);

  PooledRows rows_;
  double first_sigma_;
  Eigen::VectorXd mean_squares_;  // of each column
  Eigen::ArrayXd residual_;
  Eigen::ArrayXd copy_;
  Eigen::ArrayXd dual_;
};

}  // namespace fspg
