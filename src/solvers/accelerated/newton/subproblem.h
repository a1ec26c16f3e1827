// Minimises the model  g'd + d'Hd / 2 + sum_b slope_b ||w_b + d_b||  over blocks b, which gives a
// proximal Newton step.
//
// With blocks of one coordinate that is one call of the active-set method. The norm of a larger
// block is smooth away from 0, so it is replaced by its second-order expansion there, and the
// active-set method is repeated until the expansions hold.
#pragma once

#include "solvers/accelerated/active_set.h"
#include "solvers/accelerated/newton/curvature.h"

namespace fspg {

class Subproblem {
 public:
  // Starts at d = 0. All the calls that follow must be given the same curvature.
  void start(const Linearisation& at, const GradientNoise& noise, Curvature& curvature);
  // Takes effect in the next minimise(), which goes on from the last. Returns whether it differs.
  bool set_slope(const PenaltyBlock& block, double slope);
  // Returns whether the point moved. It does not if it was optimal to within the noise. Unless
  // `fully`, the expansions need only hold roughly.
  bool minimise(Curvature& curvature, bool fully);

  // w + d, with exact zeros.
  const Eigen::VectorXd& target() const { return has_groups_ ? at_.w : active_set_.target(); }
  // As in ActiveSet. H includes the curvature of the norms.
  Eigen::VectorXd solve_free(const Eigen::VectorXd& b, Curvature& curvature) {
    return active_set_.solve_free(b, curvature.factor());
  }

 private:
  bool is_held(const PenaltyBlock& block) const {
    return at_.is_curved(block) && block.norm(at_.w) == 0;
  }
  bool enter_groups(const Curvature& curvature);
  void factorise(Curvature& curvature);
  bool solve_expansion(Curvature& curvature);
  double distance_moved() const;
  double relative_move(const Eigen::VectorXd& target) const;
  bool search(const Eigen::VectorXd& target, const Curvature& curvature);
  bool try_move(const Eigen::VectorXd& target, const Curvature& curvature, bool is_trusted);

  ActiveSet active_set_;
  bool has_groups_ = false;
  // These serve only groups. The first is the model at the point reached.
  Linearisation at_;
  Linearisation expansion_;
  GradientNoise noise_;
  Eigen::VectorXd start_;
  double radius_ = 0;
  double drift_ = 0;  // the relative change in the groups since the factor was made
};

}  // namespace fspg
