#include "solvers/accelerated/quasi_newton/metric.h"

#include <algorithm>
#include <array>
#include <utility>

namespace fspg {
namespace {

constexpr std::size_t kPairs = 16;
constexpr double kLeastGradient = 1e-15;

}  // namespace

double DenseMetric::typical_curvature() const {
  double total = 0;
  for (int i = 0; i < factor_.size(); ++i) total += factor_.diagonal(i) * factor_.diagonal(i);
  return total / factor_.size();
}

void DenseMetric::minimise(const Linearisation& at, Step& step) {
  model_.start(at, {kLeastGradient, 0}, factor_);
  model_.minimise(factor_);
  step.target = model_.target();
  step.move = step.target - at.w;
  step.hessian_step = model_.model_gradient() - at.gradient;
  step.curvature = step.move.dot(step.hessian_step);
}

void LimitedMetric::append(const Eigen::VectorXd& curvatures) {
  if (curvature_ == 0 && curvatures.size() > 0) curvature_ = curvatures[0];
}

void LimitedMetric::keep(const Indices& kept) {
  const int size = *std::max_element(kept.begin(), kept.end()) + 1;
  for (Pair& pair : pairs_) {
    for (Eigen::VectorXd* vector : {&pair.move, &pair.change}) {
      extend(*vector, std::max(size, static_cast<int>(vector->size())));
      *vector = select(*vector, kept);
    }
    pair.s_dot_y = pair.move.dot(pair.change);
  }
  const auto spoilt = [](const Pair& pair) { return pair.s_dot_y <= 0; };
  pairs_.erase(std::remove_if(pairs_.begin(), pairs_.end(), spoilt), pairs_.end());
}

void LimitedMetric::scale(double factor) {
  curvature_ *= factor;
  for (Pair& pair : pairs_) {
    pair.change *= factor;
    pair.s_dot_y *= factor;
  }
}

// Nocedal's two-loop recursion.
void LimitedMetric::apply_inverse(Eigen::VectorXd& vector) const {
  std::array<double, kPairs> shares{};
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    auto known = vector.head(pairs_[k].move.size());
    shares[k] = pairs_[k].move.dot(known) / pairs_[k].s_dot_y;
    known -= shares[k] * pairs_[k].change;
  }
  vector /= curvature_;
  for (std::size_t k = pairs_.size(); k-- > 0;) {
    auto known = vector.head(pairs_[k].move.size());
    known += (shares[k] - pairs_[k].change.dot(known) / pairs_[k].s_dot_y) * pairs_[k].move;
  }
}

void LimitedMetric::minimise(const Linearisation& at, Step& step) {
  // The steepest way down, which is also H times the step before it is cut off.
  step.hessian_step = -length_ * at.least_subgradient();
  step.move = step.hessian_step;
  apply_inverse(step.move);
  step.target = at.w + step.move;
  for (const PenaltyBlock& block : at.blocks) {
    const Eigen::VectorXd& side = block.norm(at.w) > 0 ? at.w : step.hessian_step;
    if (at.slope[block.first] > 0 && block.dot(step.target, side) <= 0) {
      block.of(step.target).setZero();
    }
  }
  step.move = step.target - at.w;
  step.curvature = step.move.dot(step.hessian_step);
}

void LimitedMetric::update(const Step& step, const Eigen::VectorXd& change, bool taken) {
  length_ = taken ? std::min(2 * length_, 1.0) : length_ / 2;
  if (pairs_.size() == kPairs) pairs_.pop_back();
  Pair pair{step.move, (step.move.array() == 0).select(0, change)};
  pair.s_dot_y = pair.move.dot(pair.change);
  curvature_ = pair.change.squaredNorm() / pair.s_dot_y;
  pairs_.push_front(std::move(pair));
}

}  // namespace fspg
