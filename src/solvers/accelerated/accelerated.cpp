#include "solvers/accelerated/accelerated.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solvers/accelerated/newton/newton.h"
#include "solvers/accelerated/quasi_newton/quasi_newton.h"

namespace fspg {

Accelerated::Accelerated(const Problem& problem, const StoppingRule& rule, const Estimate* null_fit)
    : Accelerated(problem, rule, Point(), first_mu(problem.population())) {
  null_fit_ = null_fit;
}

Accelerated::Accelerated(const Problem& problem, const StoppingRule& rule, const Point& start,
                         double mu)
    : problem_(problem), rule_(rule) {
  WorkingSet set(problem, start);
  if (start.terms() <= rule.most_cross_columns) {
    iteration_ = std::make_unique<Newton>(problem, std::move(set), mu, rule.most_cross_columns);
  } else {
    iteration_ = std::make_unique<QuasiNewton>(problem, std::move(set), mu);
  }
}

Accelerated::Accelerated(const Accelerated& other, const StoppingRule& rule,
                         const Estimate* null_fit)
    : problem_(other.problem_),
      rule_(rule),
      null_fit_(null_fit),
      iteration_(other.iteration_->clone()) {}

Accelerated::~Accelerated() = default;

std::unique_ptr<Solver> Accelerated::branch(const Control& control) const {
  return std::make_unique<Accelerated>(*this, StoppingRule::of(problem_.model(), control),
                                       null_fit_);
}

void Accelerated::begin(double lambda) {
  lambda_ = lambda;
  iterations_ = 0;
  converged_ = false;
  set_penalty();
  if (iteration_->has_reply()) plan();
}

void Accelerated::set_penalty() {
  iteration_->set_accuracy({rule_.tol, rule_.rough, beats_null() && !rule_.rough});
  iteration_->set_penalty(lambda_, beats_null() ? rule_.kind : PenaltyKind::lasso);
}

bool Accelerated::plan() {
  const Iteration::Status status = iteration_->plan();
  if (status == Iteration::Status::too_large) {
    iteration_ = std::make_unique<QuasiNewton>(problem_, iteration_->set(), iteration_->mu());
    set_penalty();
  }
  return status == Iteration::Status::converged;
}

void Accelerated::ask(GradientQuery& query) { iteration_->ask(query); }

bool Accelerated::tell(const Sums& sums) {
  ++iterations_;
  iteration_->absorb(sums);
  if (!beats_null()) {
    const double doubt = null_fit_->gap * iteration_->objective_scale() +
                         kTighter * kTighter * iteration_->tolerance();
    if (iteration_->shifted_objective() < null_fit_->shifted - doubt) {
      null_fit_ = nullptr;
      set_penalty();
    }
  }
  converged_ = plan() && rule_.tol > 0;
  return converged_ || iterations_ >= rule_.max_rounds;
}

const Vector& Accelerated::all_gradients() const { return iteration_->set().all_gradients(); }

Estimate Accelerated::estimate() const {
  Estimate estimate = iteration_->estimate();
  if (!beats_null()) {
    // The bound that holds for the iteration's point holds for the null fit too.
    const Estimate found = std::exchange(estimate, *null_fit_);
    estimate.loss = std::max(found.objective + (null_fit_->shifted - found.shifted), 0.0);
    if (null_fit_->iterations > 0) estimate.loss = null_fit_->loss;
    estimate.objective = estimate.loss;
    estimate.smoothed = estimate.objective + (found.smoothed - found.objective);
    estimate.mu = found.mu;
    estimate.gap = std::max(found.gap + (null_fit_->shifted - found.shifted), 0.0);
    estimate.proved = found.proved;
    estimate.dependent = found.dependent;
  }
  // The gap is relative to the least that the objective can be, which is never negative.
  const double scale = iteration_->objective_scale();
  const double gap = std::min(estimate.gap, scale);
  const double floor = iteration_->least_tolerance() / (rule_.tol > 0 ? rule_.tol : 1);
  estimate.gap = gap / std::max(scale - gap, floor);
  // The user's coefficients are rounded, and the bound must hold for them.
  if (Indices cancelling; 2 * scale > floor) {
    const double rounding = problem_.rounding_error(estimate.point, cancelling) / scale;
    if (rounding > kTie) {
      estimate.gap += rounding;
      if (converged_ && !rule_.rough && estimate.gap > rule_.tol) estimate.dependent = cancelling;
    }
  }
  const bool is_sound = estimate.dependent.empty() && std::isfinite(estimate.gap);
  estimate.converged = converged_ && is_sound;
  estimate.proved = estimate.proved && is_sound;
  estimate.iterations = iterations_;
  return estimate;
}

}  // namespace fspg
