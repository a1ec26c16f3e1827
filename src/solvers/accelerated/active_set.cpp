#include "solvers/accelerated/active_set.h"

#include <algorithm>
#include <cmath>

namespace fspg {

void ActiveSet::start(const Linearisation& at, const GradientNoise& noise, Cholesky& factor) {
  noise_ = noise;
  target_ = at.w;
  gradient_ = at.gradient;
  slope_ = at.slope;
  sign_ = at.w.array().sign();
  free_ = 0;
  for (int position = 0; position < factor.size(); ++position) {
    const int i = factor.coordinate(position);
    if (at.w[i] != 0 || at.slope[i] == 0) factor.move(position, free_++);
  }
  for (AlignedVector* values : {&rhs_, &rhs_noise_}) values->assign(padded(factor.size()), 0.0);
}

// Finds the step that minimises the model for the current signs. Beyond the free coordinates, rhs_
// is then minus the model's gradient at the end of that step.
void ActiveSet::solve(Cholesky& factor) {
  for (int position = 0; position < factor.size(); ++position) {
    const int i = factor.coordinate(position);
    rhs_[position] = -gradient_[i] - (position < free_ ? slope_[i] * sign_[i] : 0);
    rhs_noise_[position] =
        noise_.absolute + noise_.per_root_curvature * std::abs(factor.diagonal(position));
  }
  factor.solve(free_, rhs_noise_, rhs_, step_);
}

// Holds all the coordinates that are at 0 and would leave it the wrong way. Returns whether there
// were any.
bool ActiveSet::hold_reversed(Cholesky& factor) {
  const int before = free_;
  for (int position = before - 1; position >= 0; --position) {
    const int i = factor.coordinate(position);
    if (target_[i] == 0 && step_[position] * sign_[i] * slope_[i] < 0) {
      factor.move(position, --free_);
    }
  }
  return free_ < before;
}

// Takes that step, or as much of it as changes no sign. Returns the position that reached 0, if
// any.
int ActiveSet::advance(const Cholesky& factor) {
  int blocking = kNone;
  double share = 1;
  for (int position = 0; position < free_; ++position) {
    const int i = factor.coordinate(position);
    const double reached = target_[i] + (1 - kTie) * share * step_[position];
    if (!(reached * sign_[i] * slope_[i] < 0)) continue;
    share = std::abs(target_[i] / step_[position]);
    blocking = position;
  }
  bool moved = false;
  for (int position = 0; position < free_; ++position) {
    const int i = factor.coordinate(position);
    const double change = share * step_[position];
    const double reached = target_[i] + change;
    gradient_[i] -= share * (slope_[i] * sign_[i] + gradient_[i]);
    moved |= change != 0;
    // What is left of a coefficient that ties with the blocking one is rounding.
    target_[i] = std::abs(reached) <= 2 * kTie * std::abs(change) ? 0 : reached;
    sign_[i] = slope_[i] == 0 ? std::copysign(1.0, reached) : sign_[i];
  }
  moved_ = moved_ || moved;
  for (int position = free_; position < factor.size(); ++position) {
    const int i = factor.coordinate(position);
    gradient_[i] -= share * (rhs_[position] + gradient_[i]);
  }
  return blocking;
}

// Frees the coordinates that want to move at least half as much as any. Any that then moves the
// wrong way is held again at once, but one at least does not. Returns whether there were any.
bool ActiveSet::free_violated(Cholesky& factor) {
  const auto kkt_violation = [&](int position) {
    const int i = factor.coordinate(position);
    return std::abs(gradient_[i]) - slope_[i];
  };
  const double noise = noise_.absolute + noise_.per_root_curvature * std::abs(factor.diagonal(0));
  double largest = 0;
  for (int position = free_; position < factor.size(); ++position) {
    largest = std::max(largest, kkt_violation(position));
  }
  if (largest <= noise) return false;
  const double least = std::max(largest / 2, noise);
  for (int position = free_; position < factor.size(); ++position) {
    if (kkt_violation(position) <= least) continue;
    const int i = factor.coordinate(position);
    sign_[i] = -std::copysign(1.0, gradient_[i]);
    factor.move(position, free_++);
  }
  return true;
}

bool ActiveSet::minimise(Cholesky& factor) {
  moved_ = false;
  for (int exchanges = 0; exchanges < kMostRepeats * factor.size(); ++exchanges) {
    solve(factor);
    if (hold_reversed(factor)) continue;
    if (const int blocking = advance(factor); blocking != kNone) {
      factor.move(blocking, --free_);
    } else if (!free_violated(factor)) {
      break;
    }
  }
  return moved_;
}

Eigen::VectorXd ActiveSet::solve_free(const Eigen::VectorXd& b, Cholesky& factor) {
  for (int position = 0; position < factor.size(); ++position) {
    rhs_[position] = b[factor.coordinate(position)];
    rhs_noise_[position] = noise_.absolute;
  }
  factor.solve(free_, rhs_noise_, rhs_, step_);
  Eigen::VectorXd x = Eigen::VectorXd::Zero(b.size());
  for (int position = 0; position < factor.size(); ++position) {
    x[factor.coordinate(position)] = step_[position];
  }
  return x;
}

}  // namespace fspg
