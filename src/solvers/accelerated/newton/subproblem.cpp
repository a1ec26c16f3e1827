#include "solvers/accelerated/newton/subproblem.h"

#include <algorithm>
#include <cmath>

namespace fspg {
namespace {

constexpr int kMostExpansions = 30;
constexpr int kMostHalvings = 30;
// Moves, relative to a group's norm. The error in an expansion's gradient is about their square.
constexpr double kRoughMove = 0.5;
constexpr double kTrustedMove = 1e-3;
constexpr double kFinalMove = 1e-7;
// A band with few rows can leave the model without a minimum, so steps have a trust region.
constexpr double kLeastRadius = 0.3;
constexpr double kRadius = 0.5;  // of the point's norm
constexpr double kTie = 1e-9;

}  // namespace

void Subproblem::start(const Linearisation& at, const GradientNoise& noise, Curvature& curvature) {
  has_groups_ = curvature.keeps_hessian();
  if (!has_groups_) return active_set_.start(at, noise, curvature.factor());
  at_ = at;
  noise_ = noise;
  start_ = at.w;
  radius_ = kLeastRadius + kRadius * at.w.norm();
}

double Subproblem::set_slope(const PenaltyBlock& block, double slope) {
  if (!has_groups_) return active_set_.set_slope(block.first, slope);
  const double change = std::abs(at_.slope[block.first] - slope);
  block.of(at_.slope).setConstant(slope);
  return change;
}

// Groups at 0 whose gradients exceed their slopes leave along those gradients. The model is a
// parabola on that ray, so the best length is known. Returns whether there were any.
bool Subproblem::enter_groups(const Curvature& curvature) {
  const double noise =
      noise_.absolute + noise_.per_root_curvature * std::sqrt(curvature.band().density);
  Eigen::VectorXd step = Eigen::VectorXd::Zero(at_.w.size());
  for (const PenaltyBlock& block : at_.blocks) {
    if (!at_.is_curved(block) || block.norm(at_.w) > 0) continue;
    const double gradient = block.norm(at_.gradient);
    const double excess = gradient - at_.slope[block.first];
    if (excess > block.size * noise) block.of(step) = -excess / gradient * block.of(at_.gradient);
  }
  const double fall = step.squaredNorm();
  if (fall == 0) return false;
  const Eigen::VectorXd change = curvature.times(step);
  const double length = fall / std::max(step.dot(change), curvature.prior() * fall);
  at_.w += length * step;
  at_.gradient += length * change;
  return true;
}

// Groups at 0 are held there. Returns whether anything else moves.
bool Subproblem::solve_expansion(Curvature& curvature) {
  expansion_ = at_;
  curvature.restore_hessian();
  // Levenberg and Marquardt's damping keeps a step within the radius, and vanishes at the minimum.
  const double damping = at_.least_subgradient().norm() / radius_;
  Eigen::MatrixXd bend;
  for (const PenaltyBlock& block : at_.blocks) {
    if (!at_.is_curved(block)) continue;
    const double norm = block.norm(at_.w);
    const double slope = at_.slope[block.first];
    block.of(expansion_.slope).setConstant(norm > 0 ? 0 : HUGE_VAL);
    bend.setIdentity(block.size, block.size);
    if (norm > 0) {
      block.of(expansion_.gradient) += slope / norm * block.of(at_.w);
      bend -= (block.of(at_.w) / norm).lazyProduct(block.of(at_.w).transpose() / norm);
    }
    // A group that is held must not make later coordinates seem singular.
    bend *= norm > 0 ? slope / norm : 1 + curvature.band().density;
    bend.diagonal().array() += damping;
    curvature.add(bend, block.first);
  }
  curvature.factorise();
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
  for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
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
  for (int expansions = 0; expansions < kMostExpansions; ++expansions) {
    double move = 0;
    if (solve_expansion(curvature)) {
      moved = true;
      const Eigen::VectorXd& target = active_set_.target();
      move = relative_move(target);
      if (!(move < kTrustedMove ? try_move(target, curvature, true) : search(target, curvature))) {
        break;
      }
      if (distance_moved() > radius_) break;
      if (move > kRoughMove || at_.w != target) continue;
    }
    // Groups enter only near the minimum without them, or they could leave again at once.
    if (!enter_groups(curvature) && (!fully || move < kFinalMove)) break;
  }
  return moved;
}

}  // namespace fspg
