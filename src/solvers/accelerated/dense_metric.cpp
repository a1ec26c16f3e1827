#include "solvers/accelerated/dense_metric.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "simd/lanes.h"

namespace fspg {
namespace {

constexpr int kNone = -1;
constexpr int kExchangesPerCoordinate = 20;  // more means that rounding is making the method cycle
constexpr double kLeastViolation = 1e-15;

}  // namespace

void DenseMetric::resize() {
  for (AlignedVector* vector : {&point_, &target_, &kkt_violation_, &sign_, &input_, &output_,
                                &solved_change_, &solved_hessian_step_}) {
    resize_padded(*vector, matrix_.size());
  }
}

void DenseMetric::append(double curvature) {
  matrix_.append(curvature);
  resize();
}

void DenseMetric::keep(const Indices& kept) {
  for (int i = 0, next = 0; i < matrix_.size(); ++i) {
    if (next < static_cast<int>(kept.size()) && kept[next] == i) {
      point_[next] = point_[i];
      sign_[next++] = sign_[i];
    } else if (is_free(i)) {
      matrix_.toggle(i);
    }
  }
  matrix_.keep(kept);
  resize();
}

double DenseMetric::typical_curvature() const {
  double total = 0;
  for (int i = 0; i < matrix_.size(); ++i) {
    total += is_free(i) ? -1 / matrix_.diagonal(i) : matrix_.diagonal(i);
  }
  return total / matrix_.size();
}

// A free coordinate wants its model gradient to cancel its slope, and any other wants to be 0.
inline double DenseMetric::wanted_input(const Linearisation& at, int i) const {
  const double free = matrix_.swept()[i];
  return -free * (at.gradient[i] + at.slope[i] * sign_[i]) - (1 - free) * at.w[i];
}

// Moves the point towards the minimiser for the current signs, and returns the coordinate to
// exchange: one that reached 0 on the way, or else the zero that is pulled hardest, or else none.
int DenseMetric::advance(const Linearisation& at, double least_violation) {
  const AlignedVector& free = matrix_.swept();
  Lanes crossing{};
  Lanes hardest{};
  for_lanes(matrix_.size(), [&](int i, int lane) {
    target_[i] = free[i] * (at.w[i] - output_[i]);
    kkt_violation_[i] = (1 - free[i]) * (std::abs(at.gradient[i] + output_[i]) - at.slope[i]);
    crossing[lane] = std::max(crossing[lane], -target_[i] * sign_[i] * at.slope[i]);
    hardest[lane] = std::max(hardest[lane], kkt_violation_[i]);
  });
  if (crossing.largest() > 0) return advance_to_zero(at);
  std::swap(point_, target_);
  const double pull = hardest.largest();
  if (!(pull > least_violation)) return kNone;
  return static_cast<int>(std::find(kkt_violation_.begin(), kkt_violation_.end(), pull) -
                          kkt_violation_.begin());
}

// Moves the point towards the target until a coordinate reaches 0, and returns that one.
int DenseMetric::advance_to_zero(const Linearisation& at) {
  int blocking = 0;
  double share = 1;
  for (int i = 0; i < matrix_.size(); ++i) {
    if (target_[i] * sign_[i] * at.slope[i] >= 0) continue;
    const double reached = std::abs(point_[i]) / (std::abs(point_[i]) + std::abs(target_[i]));
    if (reached > share) continue;
    share = reached;
    blocking = i;
  }
  kernels_.add_multiple(target_.data(), -1, point_.data(), padded(matrix_.size()));
  kernels_.add_multiple(point_.data(), share, target_.data(), padded(matrix_.size()));
  point_[blocking] = 0;
  return blocking;
}

// Frees or fixes one coordinate, keeping output = matrix * input without a new product.
bool DenseMetric::exchange(const Linearisation& at, int i) {
  if (!matrix_.toggle(i)) return false;
  const double direction = is_free(i) ? 1 : -1;
  if (is_free(i)) sign_[i] = at.gradient[i] + output_[i] > 0 ? -1 : 1;
  const double input = direction * output_[i];
  output_[i] = -direction * input_[i];
  input_[i] = wanted_input(at, i);
  kernels_.add_multiple(output_.data(), input_[i] - input, matrix_.column().data(),
                        padded(matrix_.size()));
  return true;
}

bool DenseMetric::minimise(const Linearisation& at, Step& step) {
  const int size = matrix_.size();
  const AlignedVector& free = matrix_.swept();
  Lanes squares{};
  for_lanes(size, [&](int i, int lane) {
    sign_[i] = std::copysign(1.0, point_[i] + sign_[i] * kTiny);
    input_[i] = wanted_input(at, i);
    squares[lane] += free[i] * input_[i] * input_[i];
  });
  const double least_violation =
      std::max(kLeastViolation, entry_margin_ * std::sqrt(squares.sum()));
  matrix_.multiply(input_, output_);
  for (int exchanges = 0;; ++exchanges) {
    const int next = advance(at, least_violation);
    if (next == kNone) break;
    if (exchanges > kExchangesPerCoordinate * size || !exchange(at, next)) return false;
  }
  for (AlignedVector* vector : {&step.target, &step.move, &step.hessian_step})
    vector->resize(padded(size));
  for_lanes(size, [&](int i, int) {
    step.target[i] = point_[i];
    step.move[i] = -free[i] * output_[i] + (1 - free[i]) * input_[i];
    step.hessian_step[i] = free[i] * input_[i] + (1 - free[i]) * output_[i];
  });
  step.curvature = dot(step.move, step.hessian_step);
  return step.curvature >= 0;
}

// BFGS adds y y' / y'd - t t' / t'd to H, for the change y and the image t. By the Woodbury
// identity the swept matrix gains a term of rank two as well, in the vectors (H_FF^-1 u_F, u_Z -
// H_ZF H_FF^-1 u_F) for u = y and t, here called solved.
void DenseMetric::update(const Step& step, const AlignedVector& change, bool /*taken*/) {
  const int size = matrix_.size();
  const AlignedVector& free = matrix_.swept();
  for_lanes(size, [&](int i, int) {
    input_[i] = free[i] * change[i];
    solved_hessian_step_[i] = free[i] * step.move[i];
    output_[i] = step.move[i] - solved_hessian_step_[i];
  });
  if (dot(output_, output_) > 0) {
    for (int i = 0; i < size; ++i) {
      if (output_[i] != 0) matrix_.add_column(i, output_[i], solved_hessian_step_);
    }
  }
  matrix_.multiply(input_, solved_change_);
  for_lanes(size,
            [&](int i, int) { solved_change_[i] = (change[i] - input_[i]) - solved_change_[i]; });

  const double yy = dot(change, step.move) + dot(input_, solved_change_);
  const double yt = dot(input_, solved_hessian_step_);
  const double tt = -dot(output_, solved_hessian_step_);
  const double inverse = 1 / (yy * tt - yt * yt);
  if (!std::isfinite(inverse)) return;
  for_lanes(size, [this, inverse, yy, yt, tt](int i, int) {
    input_[i] = inverse * (tt * solved_change_[i] - yt * solved_hessian_step_[i]);
    output_[i] = inverse * (yy * solved_hessian_step_[i] - yt * solved_change_[i]);
  });
  matrix_.add(solved_change_, input_, solved_hessian_step_, output_);
}

}  // namespace fspg
