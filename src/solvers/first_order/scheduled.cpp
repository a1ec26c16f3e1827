#include "solvers/first_order/scheduled.h"

#include <algorithm>
#include <cmath>

namespace fspg {

Scheduled::Scheduled(const Problem& problem, const Control& control)
    : problem_(problem),
      control_(control),
      penalties_(problem.columns() + 1),
      w_(Eigen::VectorXd::Zero(problem.columns() + 1)),
      gradient_(Eigen::VectorXd::Zero(w_.size())),
      typical_size_(w_.size()) {
  typical_size_.fill(problem.population().response_scale / problem.response_scale());
  for (int j = 0; j < problem.columns(); ++j) {
    const double spread = problem.population().spread[j] * problem.inverse_scale(j);
    if (spread > 0) typical_size_[j] /= spread;
  }
}

void Scheduled::begin(double lambda) {
  for (int j = 0; j < problem_.columns(); ++j) {
    penalties_[j] = problem_.penalty(j, lambda, problem_.model().penalty);
  }
  iterations_ = -1;
}

void Scheduled::to_point(Point& point) const {
  point.intercept = w_[problem_.columns()];
  point.columns.clear();
  point.values.clear();
  for (int j = 0; j < problem_.columns(); ++j) {
    if (w_[j] == 0) continue;
    point.columns.push_back(j);
    point.values.push_back(w_[j]);
  }
}

void Scheduled::ask(GradientQuery& query) {
  // The step is taken here and not in tell(), so that estimate() reports the point whose loss is
  // known.
  if (iterations_ >= 0) step(iterations_ + 1, gradient_, w_);
  to_point(query_point_);
  problem_.to_query(query_point_, mu(iterations_ + 2), query);
  query.all_columns = true;
}

bool Scheduled::tell(const Sums& sums) {
  ++iterations_;
  losses_ = problem_.means(sums);
  for (int j = 0; j < problem_.columns(); ++j) gradient_[j] = problem_.gradient(sums, j, j);
  gradient_[problem_.columns()] = problem_.intercept_gradient(sums);
  return iterations_ >= control_.max_rounds || (control_.tol > 0 && gap() <= control_.tol);
}

void Scheduled::proximal_step(double length, const Eigen::VectorXd& gradient,
                              Eigen::VectorXd& w) const {
  w -= length * gradient;
  for (Eigen::Index j = 0; j < w.size(); ++j) w[j] = penalties_[j].prox(w[j], length);
}

// Estimates how far the objective is above a stationary value, relative to its size. One part is
// due to smoothing. The other is each coordinate's violation of the optimality conditions, times
// the distance that it might still move.
double Scheduled::gap() const {
  double bound = losses_.slack;
  double objective_scale = losses_.capped_loss;
  for (Eigen::Index j = 0; j < w_.size(); ++j) {
    const double slope = penalties_[j].slope(w_[j]);
    const double gradient = gradient_[j] + penalties_[j].ridge() * w_[j];
    const double violation = w_[j] == 0 ? std::max(std::abs(gradient) - slope, 0.0)
                                        : std::abs(gradient + std::copysign(slope, w_[j]));
    bound += violation * std::max(std::abs(w_[j]), typical_size_[j]);
    objective_scale += slope * std::abs(w_[j]);
  }
  return bound > 0 ? bound / objective_scale : 0;
}

Estimate Scheduled::estimate() const {
  Estimate estimate;
  to_point(estimate.point);
  double penalty = 0;
  for (Eigen::Index j = 0; j < w_.size(); ++j) penalty += penalties_[j].value(w_[j]);
  estimate.loss = losses_.loss;
  estimate.objective = losses_.loss + penalty;
  estimate.smoothed = estimate.objective + losses_.excess;
  estimate.shifted = losses_.shifted_loss + penalty;
  estimate.mu = mu(iterations_ + 1);
  estimate.gap = gap();
  estimate.converged = control_.tol > 0 && estimate.gap <= control_.tol;
  estimate.iterations = iterations_;
  return estimate;
}

}  // namespace fspg
