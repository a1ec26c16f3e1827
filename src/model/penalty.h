// The penalty on one coefficient: the lasso, MCP or SCAD, plus a ridge term.
#pragma once

#include <algorithm>
#include <cmath>

namespace fspg {

enum class PenaltyKind { lasso, mcp, scad };

// Each kind has slope `level` up to a knee, which then falls linearly to 0 at a plateau.
class Penalty {
 public:
  Penalty() = default;
  Penalty(PenaltyKind kind, double level, double gamma, double ridge);

  double value(double w) const {
    const double size = std::min(std::abs(w), plateau_);
    const double bent = std::max(size - knee_, 0.0);
    return level_ * size - 0.5 * bend_ * bent * bent + 0.5 * ridge_ * w * w;
  }

  // The derivative in |w|, without the ridge term.
  double slope(double w) const {
    return std::max(level_ - bend_ * std::max(std::abs(w) - knee_, 0.0), 0.0);
  }

  // The value with its concave part replaced by slope * |w|.
  double linearised(double w) const {
    return (slope(w) + 0.5 * ridge_ * std::abs(w)) * std::abs(w);
  }

  // 0 before the knee, 1 on the bend, and 2 on the plateau. The value is quadratic on each.
  int piece(double w) const { return std::abs(w) < knee_ ? 0 : std::abs(w) < plateau_ ? 1 : 2; }

  double level() const { return level_; }
  double ridge() const { return ridge_; }

  // The global minimiser of step * value(w) + (w - target)^2 / 2, however long the step.
  double prox(double target, double step) const;

  // The penalty v -> value(unit * v) / divisor.
  Penalty rescaled(double unit, double divisor) const;

 private:
  friend class Penalties;
  Penalty(double level, double knee, double bend, double plateau, double ridge)
      : level_(level), knee_(knee), bend_(bend), plateau_(plateau), ridge_(ridge) {}

  double level_ = 0;
  double knee_ = 0;
  double bend_ = 0;  // minus the second derivative between the knee and the plateau
  double plateau_ = HUGE_VAL;
  double ridge_ = 0;
};

}  // namespace fspg
