#include "solver/dense_metric.h"

#include <algorithm>
#include <cmath>

namespace fspg {
namespace {

constexpr int kNone = -1;
constexpr int kExchangesPerCoordinate = 20;  // more means that rounding is making the method cycle
constexpr double kLeastViolation = 1e-15;

}  // namespace

void DenseMetric::resize() {
  for (AlignedVector* vector :
       {&point_, &sign_, &input_, &output_, &solved_change_, &solved_image_}) {
    resize_padded(*vector, matrix_.size());
  }
}

void DenseMetric::append(double curvature) {
  matrix_.append(curvature, false);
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
double DenseMetric::wanted_input(const Linearisation& at, int i) const {
  const double free = matrix_.swept()[i];
  return -free * (at.gradient[i] + at.slope[i] * sign_[i]) - (1 - free) * at.w[i];
}

// Moves the point towards the minimiser for the current signs. Returns the coordinate that reached
// 0 on the way, if any.
int DenseMetric::advance(const Linearisation& at) {
  const AlignedVector& free = matrix_.swept();
  int blocking = kNone;
  double share = 1;
  for (int i = 0; i < matrix_.size(); ++i) {
    const double target = free[i] * (at.w[i] - output_[i]);
    if (target * sign_[i] * at.slope[i] >= 0) continue;
    const double reached = std::abs(point_[i]) / (std::abs(point_[i]) + std::abs(target));
    if (reached > share) continue;
    share = reached;
    blocking = i;
  }
  for (int i = 0; i < matrix_.size(); ++i) {
    point_[i] = (1 - share) * point_[i] + share * free[i] * (at.w[i] - output_[i]);
  }
  if (blocking != kNone) point_[blocking] = 0;
  return blocking;
}

int DenseMetric::worst_violator(const Linearisation& at) const {
  const AlignedVector& free = matrix_.swept();
  int worst = kNone;
  double largest = kLeastViolation;
  for (int i = 0; i < matrix_.size(); ++i) {
    const double violation = (1 - free[i]) * (std::abs(at.gradient[i] + output_[i]) - at.slope[i]);
    if (violation <= largest) continue;
    largest = violation;
    worst = i;
  }
  return worst;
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
  for (int i = 0; i < size; ++i) {
    sign_[i] = point_[i] != 0 ? std::copysign(1.0, point_[i]) : sign_[i];
    input_[i] = wanted_input(at, i);
  }
  matrix_.multiply(input_, output_);
  for (int exchanges = 0;; ++exchanges) {
    int next = advance(at);
    if (next == kNone) next = worst_violator(at);
    if (next == kNone) break;
    if (exchanges > kExchangesPerCoordinate * size || !exchange(at, next)) return false;
  }
  step.target = point_;
  step.move.assign(point_.size(), 0.0);
  step.image.assign(point_.size(), 0.0);
  for (int i = 0; i < size; ++i) {
    const double free = matrix_.swept()[i];
    step.move[i] = -free * output_[i] + (1 - free) * input_[i];
    step.image[i] = free * input_[i] + (1 - free) * output_[i];
  }
  step.curvature = kernels_.dot(step.move.data(), step.image.data(), padded(size));
  return step.curvature >= 0;
}

// BFGS adds y y' / y'd - t t' / t'd to H, for the change y and the image t. By the Woodbury
// identity the swept matrix gains a term of rank two as well, in the vectors (H_FF^-1 u_F, u_Z -
// H_ZF H_FF^-1 u_F) for u = y and t, here called solved.
void DenseMetric::update(const Step& step, const AlignedVector& change, bool /*taken*/) {
  const int size = matrix_.size();
  const auto dot = [&](const AlignedVector& a, const AlignedVector& b) {
    return kernels_.dot(a.data(), b.data(), padded(size));
  };
  const AlignedVector& free = matrix_.swept();
  for (int i = 0; i < size; ++i) {
    input_[i] = free[i] * change[i];
    solved_image_[i] = free[i] * step.move[i];
    output_[i] = step.move[i] - solved_image_[i];
  }
  for (int i = 0; i < size; ++i) {
    if (output_[i] != 0) matrix_.add_column(i, output_[i], solved_image_);
  }
  matrix_.multiply(input_, solved_change_);
  for (int i = 0; i < size; ++i) solved_change_[i] = (change[i] - input_[i]) - solved_change_[i];

  const double yy = dot(change, step.move) + dot(input_, solved_change_);
  const double yt = dot(input_, solved_image_);
  const double tt = -dot(output_, solved_image_);
  const double inverse = 1 / (yy * tt - yt * yt);
  if (!std::isfinite(inverse)) return;
  for (int i = 0; i < size; ++i) {
    input_[i] = inverse * (tt * solved_change_[i] - yt * solved_image_[i]);
    output_[i] = inverse * (yy * solved_image_[i] - yt * solved_change_[i]);
  }
  matrix_.add({solved_change_.data(), input_.data(), solved_image_.data(), output_.data()});
}

}  // namespace fspg
