// The curvature H that the coordinator learns from the gradients it receives.
#pragma once

#include <deque>

#include "solvers/accelerated/active_set.h"

namespace fspg {

// The minimiser of the model g'd + d'Hd / 2 + sum_j slope_j |w_j + d_j|.
struct Step {
  Eigen::VectorXd target;        // w + d, with exact zeros
  Eigen::VectorXd move;          // d
  Eigen::VectorXd hessian_step;  // H d
  double curvature = 0;          // d'Hd
};

// The two metrics have the same members:
//   append()             Adds coordinates that are coupled to no other.
//   keep()               Keeps these coordinates, in this order.
//   scale()              Multiplies H.
//   typical_curvature()  That of a typical coordinate when the others are free to follow it.
//   minimise()           Minimises the model.
//   update()             Learns that a step changed the gradient by `change`, whose product with
//                        the move is positive.

// A full BFGS matrix, whose model is minimised exactly.
class DenseMetric {
 public:
  void append(const Eigen::VectorXd& curvatures) { factor_.append(curvatures); }
  void keep(const Indices& kept) { factor_.keep(kept); }
  void scale(double factor) { factor_.scale(factor); }
  double typical_curvature() const;
  void minimise(const Linearisation& at, Step& step);
  void update(const Step& step, const Eigen::VectorXd& change, bool /*taken*/) {
    factor_.update(step.move, change);
  }

 private:
  Cholesky factor_;
  ActiveSet model_;
};

// Limited-memory BFGS, for working sets whose full matrix would be too large, and for groups. Its
// model is minimised only roughly: a quasi-Newton step on the coordinates that are free to move,
// cut off at 0.
class LimitedMetric {
 public:
  void append(const Eigen::VectorXd& curvatures);
  void keep(const Indices& kept);
  void scale(double factor);
  double typical_curvature() const { return curvature_; }
  void minimise(const Linearisation& at, Step& step);
  void update(const Step& step, const Eigen::VectorXd& change, bool taken);

 private:
  struct Pair {
    Eigen::VectorXd move;
    Eigen::VectorXd change;
    double s_dot_y = 0;
  };

  void apply_inverse(Eigen::VectorXd& vector) const;

  double curvature_ = 0;    // of the directions that no pair covers
  double length_ = 1;       // shortened after a step that was not taken
  std::deque<Pair> pairs_;  // the newest first; they lack coordinates that joined later
};

}  // namespace fspg
