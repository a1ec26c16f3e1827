// Minimises the model  g'd + d'Hd / 2 + sum_j slope_j |w_j + d_j|  by an active-set method. The
// coordinates that are free to move lead the factor of H, and the others are held at 0.
#pragma once

#include <utility>

#include "solvers/accelerated/cholesky.h"
#include "solvers/accelerated/working_set.h"

namespace fspg {

// The rounding error in a gradient. Along a direction that the factor separates from those before
// it, that is `absolute`, plus `per_root_curvature` times the factor's diagonal entry.
struct GradientNoise {
  double absolute = 0;
  double per_root_curvature = 0;
};

class ActiveSet {
 public:
  // Starts at d = 0. All the calls that follow must be given the same factor. Coordinates that
  // it lacks stay as they are.
  void start(const Linearisation& at, const GradientNoise& noise, Cholesky& factor);
  // Takes effect in the next minimise(), which goes on from the last. Returns whether it differs.
  bool set_slope(int i, double slope) { return std::exchange(slope_[i], slope) != slope; }
  // Returns whether the point moved. It does not if it was optimal to within the noise.
  bool minimise(Cholesky& factor);

  // w + d, with exact zeros.
  const Eigen::VectorXd& target() const { return target_; }
  // g + H d
  const Eigen::VectorXd& model_gradient() const { return gradient_; }
  // Solves H x = b for the free coordinates, with the others at 0.
  Eigen::VectorXd solve_free(const Eigen::VectorXd& b, Cholesky& factor);

 private:
  static constexpr int kNone = -1;

  void solve(Cholesky& factor);
  bool hold_reversed(Cholesky& factor);
  int advance(const Cholesky& factor);
  bool free_violated(Cholesky& factor);

  GradientNoise noise_;
  int free_ = 0;
  bool moved_ = false;
  Eigen::VectorXd target_;
  Eigen::VectorXd gradient_;
  Eigen::VectorXd slope_;
  Eigen::VectorXd sign_;  // that each free coordinate must keep
  // These are by position in the factor.
  AlignedVector rhs_;
  AlignedVector rhs_noise_;
  AlignedVector step_;
};

}  // namespace fspg
