#include "model/penalty.h"

namespace fspg {

Penalty::Penalty(PenaltyKind kind, double level, double gamma, double ridge)
    : level_(level), ridge_(ridge) {
  if (kind == PenaltyKind::lasso || level == 0) return;
  knee_ = kind == PenaltyKind::scad ? level : 0;
  bend_ = 1 / (kind == PenaltyKind::scad ? gamma - 1 : gamma);
  plateau_ = gamma * level;
}

double Penalty::prox(double target, double step) const {
  const double size = std::abs(target);
  const double curvature = 1 + step * ridge_;
  const double shrunk = size - step * level_;
  const double before_knee = std::max(shrunk / curvature, 0.0);
  if (bend_ == 0) return std::copysign(before_knee, target) + 0.0;

  const double on_plateau = size / curvature;
  double best = 0;
  if (curvature > step * bend_) {
    const double on_bend = (shrunk - step * bend_ * knee_) / (curvature - step * bend_);
    best = before_knee <= knee_ ? before_knee : std::min(on_bend, on_plateau);
  } else {
    // The problem is concave along the bend, so its minimum lies to one side.
    const auto cost = [&](double w) { return step * value(w) + 0.5 * (w - size) * (w - size); };
    const double low = std::min(before_knee, knee_);
    const double high = std::max(on_plateau, plateau_);
    best = cost(low) <= cost(high) ? low : high;
  }
  return std::copysign(best, target) + 0.0;
}

Penalty Penalty::rescaled(double unit, double divisor) const {
  Penalty result;
  result.level_ = level_ * unit / divisor;
  result.knee_ = knee_ / unit;
  result.bend_ = bend_ * unit * (unit / divisor);
  result.plateau_ = plateau_ / unit;
  result.ridge_ = ridge_ * unit * (unit / divisor);
  return result;
}

}  // namespace fspg
