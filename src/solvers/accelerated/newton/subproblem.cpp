#include "solvers/accelerated/newton/subproblem.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fspg {

void Subproblem::start(const Linearisation& at, const GradientNoise& noise, Curvature& curvature) {
  has_groups_ = curvature.keeps_hessian();
  if (!has_groups_) return active_set_.start(at, noise, curvature.factor());
  at_ = at;
  noise_ = noise;
  start_ = at.w;
  drift_ = HUGE_VAL;
  // A band with few rows can leave the model without a minimum, so steps have a trust region.
  radius_ = kRadius * (1 + at.w.norm());
}

bool Subproblem::set_slope(const PenaltyBlock& block, double slope) {
  if (!has_groups_) return active_set_.set_slope(block.first, slope);
  const double change = std::abs(at_.slope[block.first] - slope);
  if (block.size > 1 && change > 0)
    drift_ = std::max(drift_, change / std::min(slope, at_.slope[block.first]));
  block.of(at_.slope).setConstant(slope);
  return change > 0;
}

// Groups at 0 whose gradients exceed their slopes leave along those gradients. The model is a
// parabola on that ray, so the best length is known. Returns whether there were any.
bool Subproblem::enter_groups(const Curvature& curvature) {
  const double noise =
      noise_.absolute + noise_.per_root_curvature * std::sqrt(curvature.band().density);
  Eigen::VectorXd step = Eigen::VectorXd::Zero(at_.w.size());
  for (const PenaltyBlock& block : at_.blocks) {
    if (!is_held(block)) continue;
    const double gradient = block.norm(at_.gradient);
    const double excess = gradient - at_.slope[block.first];
    if (excess > block.size * noise) block.of(step) = -excess / gradient * block.of(at_.gradient);
  }
  const double fall = step.squaredNorm();
  if (fall == 0) return false;
  const Eigen::VectorXd change = curvature.times(step);
  const double length = fall / std::max(step.dot(change), curvature.prior() * fall);
  drift_ = HUGE_VAL;
  at_.w += length * step;
  at_.gradient += length * change;
  return true;
}

// Adds the curvature of the groups' norms at the point reached to the Hessian.
void Subproblem::factorise(Curvature& curvature) {
  int size = 1;
  for (const PenaltyBlock& block : at_.blocks) {
    if (!is_held(block) || curvature.was_whitened()) size = block.end();
  }
  curvature.restore_hessian(size);
  // Levenberg and Marquardt's damping keeps a step within the radius, and vanishes at the minimum.
  const double damping = at_.least_subgradient().norm() / radius_;
  Eigen::MatrixXd bend;
  for (const PenaltyBlock& block : at_.blocks) {
    if (!at_.is_curved(block) || block.first >= size) continue;
    bend.setIdentity(block.size, block.size);
    if (const double norm = block.norm(at_.w); norm > 0) {
      bend -= (block.of(at_.w) / norm).lazyProduct(block.of(at_.w).transpose() / norm);
      bend *= at_.slope[block.first] / norm;
      bend.diagonal().array() += damping;
    } else {
      // A group that is held must not make later coordinates seem singular.
      bend *= 1 + curvature.band().density;
    }
    curvature.add(bend, block.first);
  }
  drift_ = curvature.factorise(at_.blocks) ? 0 : HUGE_VAL;
}

// Groups at 0 are held there. Returns whether anything else moves.
bool Subproblem::solve_expansion(Curvature& curvature) {
  while (drift_ > kMostDrift) factorise(curvature);
  expansion_ = at_;
  for (const PenaltyBlock& block : at_.blocks) {
    if (!at_.is_curved(block)) continue;
    const double norm = block.norm(at_.w);
    block.of(expansion_.slope).setConstant(norm > 0 ? 0 : HUGE_VAL);
    if (norm > 0) block.of(expansion_.gradient) += at_.slope[block.first] / norm * block.of(at_.w);
  }
  active_set_.start(expansion_, noise_, curvature.factor());
  return active_set_.minimise(curvature.factor());
}

double Subproblem::distance_moved() const {
  double squares = 0;
  for (const PenaltyBlock& block : at_.blocks) {
    if (block.size > 1) squares += (block.of(at_.w) - block.of(start_)).squaredNorm();
  }
  return std::sqrt(squares);
}

double Subproblem::relative_move(const Eigen::VectorXd& target) const {
  double largest = 0;
  for (const PenaltyBlock& block : at_.blocks) {
    const double norm = block.norm(at_.w);
    if (!at_.is_curved(block) || norm == 0) continue;
    largest = std::max(largest, (block.of(target) - block.of(at_.w)).norm() / norm);
  }
  return largest;
}

// Moves to `target` if the model falls, or if the move is too small for that to be in doubt.
bool Subproblem::try_move(const Eigen::VectorXd& target, const Curvature& curvature,
                          bool is_trusted) {
  const Eigen::VectorXd step = target - at_.w;
  const Eigen::VectorXd change = curvature.times(step);
  if (!is_trusted && !(at_.descent(target) > (0.5 + kTie) * step.dot(change))) return false;
  at_.w = target;
  at_.gradient += change;
  return true;
}

// Goes as far towards `target` as lowers the model. A group that would turn back through 0 stops
// there. Returns whether there was any such move.
bool Subproblem::search(const Eigen::VectorXd& target, const Curvature& curvature) {
  const Eigen::VectorXd step = target - at_.w;
  const auto crossing = [&](const PenaltyBlock& block) {
    const double inwards = at_.is_curved(block) ? -block.dot(at_.w, step) : 0;
    return inwards > 0 ? block.dot(at_.w, at_.w) / inwards : HUGE_VAL;
  };
  double length = 1;
  for (int halvings = 0; halvings < kMostRepeats; ++halvings) {
    Eigen::VectorXd trial = length == 1 ? target : at_.w + length * step;
    double first_crossing = HUGE_VAL;
    for (const PenaltyBlock& block : at_.blocks) {
      first_crossing = std::min(first_crossing, crossing(block));
      if (crossing(block) <= (1 + kTie) * length) block.of(trial).setZero();
    }
    if (try_move(trial, curvature, false)) return true;
    length = first_crossing < length ? std::max(first_crossing, length / 2) : length / 2;
  }
  return false;
}

bool Subproblem::minimise(Curvature& curvature, bool fully) {
  if (!has_groups_) return active_set_.minimise(curvature.factor());
  if (distance_moved() > radius_) return false;
  bool moved = enter_groups(curvature);
  double move = HUGE_VAL;
  for (int expansions = 0; expansions < kMostRepeats; ++expansions) {
    const bool moves = solve_expansion(curvature);
    if (moves) {
      moved = true;
      const Eigen::VectorXd& target = active_set_.target();
      const double last_move = std::exchange(move, relative_move(target));
      drift_ += move > kMostDrift * last_move ? HUGE_VAL : move;
      // The error in an expansion's gradient is about the square of the move.
      if (!(move * move < kNegligible ? try_move(target, curvature, true)
                                      : search(target, curvature))) {
        break;
      }
      if (distance_moved() > radius_) break;
      if (move > kRadius || at_.w != target) continue;
    }
    // Groups enter only near the minimum without them, or they could leave again at once.
    if (!enter_groups(curvature) && (!fully || !moves)) break;
  }
  return moved;
}

}  // namespace fspg
