#include "solvers/accelerated/limited_metric.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace fspg {
namespace {

constexpr std::size_t kPairs = 16;

}  // namespace

void LimitedMetric::append(double curvature) {
  if (size_++ == 0) curvature_ = curvature;
  for (Pair& pair : pairs_) {
    pair.move.resize(padded(size_));
    pair.change.resize(padded(size_));
  }
}

void LimitedMetric::keep(const Indices& kept) {
  size_ = static_cast<int>(kept.size());
  for (Pair& pair : pairs_) {
    for (AlignedVector* vector : {&pair.move, &pair.change}) {
      for (int i = 0; i < size_; ++i) (*vector)[i] = (*vector)[kept[i]];
      resize_padded(*vector, size_);
    }
    pair.product = dot(pair.move, pair.change);
  }
  const auto spoilt = [](const Pair& pair) { return pair.product <= 0; };
  pairs_.erase(std::remove_if(pairs_.begin(), pairs_.end(), spoilt), pairs_.end());
}

void LimitedMetric::scale(double factor) {
  curvature_ *= factor;
  for (Pair& pair : pairs_) {
    for (double& entry : pair.change) entry *= factor;
    pair.product *= factor;
  }
}

// Nocedal's two-loop recursion.
void LimitedMetric::apply_inverse(AlignedVector& vector) const {
  std::array<double, kPairs> shares{};
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    shares[k] = dot(pairs_[k].move, vector) / pairs_[k].product;
    kernels_.add_multiple(vector.data(), -shares[k], pairs_[k].change.data(), padded(size_));
  }
  for (double& entry : vector) entry /= curvature_;
  for (std::size_t k = pairs_.size(); k-- > 0;) {
    const double correction = shares[k] - dot(pairs_[k].change, vector) / pairs_[k].product;
    kernels_.add_multiple(vector.data(), correction, pairs_[k].move.data(), padded(size_));
  }
}

bool LimitedMetric::minimise(const Linearisation& at, Step& step) {
  // The steepest way down, which is also the image of the uncut step.
  step.hessian_step.assign(at.w.size(), 0.0);
  for (int i = 0; i < size_; ++i) step.hessian_step[i] = -length_ * at.least_subgradient(i);
  step.move = step.hessian_step;
  apply_inverse(step.move);
  step.target = at.w;
  for (int i = 0; i < size_; ++i) {
    const double side = at.w[i] != 0 ? at.w[i] : step.hessian_step[i];
    const double target = at.w[i] + step.move[i];
    step.target[i] = at.slope[i] == 0 || target * side > 0 ? target : 0;
    step.move[i] = step.target[i] - at.w[i];
  }
  step.curvature = dot(step.move, step.hessian_step);
  return step.curvature >= 0;
}

void LimitedMetric::update(const Step& step, const AlignedVector& change, bool taken) {
  length_ = taken ? std::min(2 * length_, 1.0) : length_ / 2;
  Pair pair;
  if (pairs_.size() == kPairs) {
    pair = std::move(pairs_.back());
    pairs_.pop_back();
  }
  pair.move = step.move;
  pair.change = change;
  for (int i = 0; i < size_; ++i) {
    if (step.move[i] == 0) pair.change[i] = 0;
  }
  pair.product = dot(pair.move, pair.change);
  curvature_ = dot(pair.change, pair.change) / pair.product;
  pairs_.push_front(std::move(pair));
}

}  // namespace fspg
