#include "solvers/accelerated/iteration.h"

#include <algorithm>
#include <utility>

#include "core/rounding.h"

namespace fspg {

Iteration::Iteration(const Problem& problem, WorkingSet set, double mu)
    : set_(std::move(set)), mu_(std::max(mu, problem.least_mu())), problem_(&problem) {}

double Iteration::least_tolerance() const {
  return std::max(kNegligible * accuracy_.tol * typical_density(problem_->tau()),
                  kNoiseMargin * residual_noise_);
}

double Iteration::tolerance() const {
  return std::max(accuracy_.tol * coarse(objective_scale()), least_tolerance());
}

void Iteration::adopt(const Eigen::VectorXd& w, const Eigen::VectorXd& gradient, const Sums& sums,
                      bool all_columns) {
  set_.move_to(w, gradient);
  if (all_columns) set_.read_all_gradients(sums);
  has_all_columns_ = all_columns;
  losses_ = problem_->means(sums);
  evaluated_mu_ = mu_;
  residual_noise_ = kEpsilon * coarse(1 + set_.magnitude(w));
  measure_penalty();
}

void Iteration::measure_penalty() {
  penalty_ = set_.penalty_value(set_.w());
  linearised_penalty_ = set_.linearised_penalty(set_.w());
}

double Iteration::rise_to(const Eigen::VectorXd& w, const LossSums& losses) const {
  return (losses.shifted_loss - losses_.shifted_loss) + (losses.excess - losses_.excess) +
         (set_.penalty_value(w) - penalty_);
}

double Iteration::shifted(const LossSums& losses, double penalty) const {
  return losses.shifted_loss + (problem_->least_mu() > 0 ? losses.excess : 0) + penalty;
}

Estimate Iteration::estimate_at(const Eigen::VectorXd& w, const LossSums& losses,
                                double gap) const {
  const double penalty = set_.penalty_value(w);
  Estimate estimate;
  set_.to_point(w, estimate.point);
  estimate.loss = losses.loss;
  estimate.objective = losses.loss + penalty;
  estimate.smoothed = estimate.objective + losses.excess;
  estimate.shifted = shifted(losses, penalty);
  estimate.mu = evaluated_mu_;
  estimate.gap = gap;
  return estimate;
}

}  // namespace fspg
