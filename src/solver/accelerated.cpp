#include "solver/accelerated.h"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "solver/tune.h"

namespace fspg {

Accelerated::Accelerated(const Problem& problem, const Goal& goal, const Estimate* null_fit,
                         const Point& start, double mu)
    : problem_(problem),
      goal_(goal),
      null_fit_(null_fit),
      set_(problem, start),
      mu_(std::max(mu, problem.model().smoothing)) {}

void Accelerated::begin(double lambda) {
  lambda_ = lambda;
  iterations_ = 0;
  calm_ = 0;
  checks_ = 0;
  converged_ = false;
  set_.set_penalty(lambda, beats_null() ? goal_.kind : PenaltyKind::lasso);
  if (losses_mu_ == 0) return;
  penalty_ = set_.penalty(false);
  set_.prune();
  screened_ = false;
  plan();
}

void Accelerated::ask(Query& query) {
  set_.fill(asked_, stepping_);
  problem_.to_query(asked_, mu_, query);
  query.all_columns = all_columns_;
}

double Accelerated::shifted() const {
  return losses_.shifted_loss + penalty_ + (problem_.model().smoothing > 0 ? losses_.excess : 0);
}

double Accelerated::slack() const {
  return losses_mu_ > problem_.model().smoothing ? losses_.slack : 0;
}

void Accelerated::absorb(const Sums& sums) {
  const double accuracy = std::max(goal_.tol, 1e-12);
  set_.read(sums, all_columns_, Grid(accuracy * TUNE(grid, 0x1p-12)));
  LossSums losses = problem_.means(sums);
  const double penalty = set_.penalty(stepping_);
  if (stepping_) {
    set_.learn();
    const double rise = (losses.shifted_loss - losses_.shifted_loss) +
                        (losses.excess - losses_.excess) + (penalty - penalty_);
    if (!(rise <= 1e-5 * tolerance_ + 1e-15 * set_.size_of_point())) return;
    set_.move();
  } else {
    set_.stay();
  }
  size_ = coarse(losses.capped_loss + set_.linearised_penalty());
  tolerance_ = std::max(goal_.tol * size_, 1e-13 * (1 + set_.size_of_point()));
  losses.slack = coarse(losses.slack);
  if (losses_mu_ != 0 && losses_mu_ != mu_ && losses.slack > 0 && losses_.slack > 0) {
    const double ratio = losses_mu_ / mu_;
    const double factor = losses.slack / losses_.slack * ratio * ratio;
    const double f = std::clamp(factor, std::min(ratio, 1.0), std::max(ratio, 1.0));
    set_.scale_metric(std::pow(f, TUNE(hscale, 0)));
  }
  losses_ = losses;
  losses_mu_ = mu_;
  penalty_ = penalty;
  has_all_columns_ = all_columns_;
  screened_ = false;
}

bool Accelerated::tell(const Sums& sums) {
  ++iterations_;
  absorb(sums);
  if (!beats_null() &&
      shifted() < null_fit_->shifted - null_fit_->gap * size_ - 0.01 * tolerance_) {
    null_fit_ = nullptr;
    set_.set_penalty(lambda_, goal_.kind);
    penalty_ = set_.penalty(false);
    calm_ = 0;
  }
  converged_ = plan() && goal_.tol > 0;
  if (TUNE(verbose, 0) != 0)
    std::fprintf(stderr,
                 "lam %.4g it %d m %d mu %.2e F %.9f slack %.2e dec %.2e res %.2e h %.2e calm %d "
                 "step %d all %d\n",
                 lambda_, iterations_, set_.size(), mu_,
                 losses_.shifted_loss + losses_.excess + penalty_, losses_.slack / tolerance_,
                 decrease_ / tolerance_, set_.residual() / tolerance_, set_.typical_curvature(),
                 calm_, stepping_, all_columns_);
  return converged_ || iterations_ >= goal_.max_rounds;
}

void Accelerated::change_mu(double factor) {
  mu_ = std::max(mu_ * factor, problem_.model().smoothing);
  stepping_ = false;
  calm_ = 0;
}

bool Accelerated::plan() {
  if (has_all_columns_ && !screened_) {
    if (set_.admit(iterations_ == 0 ? TUNE(admit0, 0.9) : TUNE(admit, 0.95))) calm_ = 0;
    screened_ = true;
  }
  decrease_ = set_.propose();
  stepping_ = true;
  const bool cheap = problem_.columns() <= TUNE(cheap, 1.5) * set_.size();
  all_columns_ = cheap;
  const double allowed = TUNE(slack, 0.6) * tolerance_;
  if (mu_ < 0.3 && decrease_ > TUNE(grow, 1000) * std::max(losses_.slack, allowed) &&
      iterations_ == 0) {
    change_mu(std::min(0.3 / mu_,
                       coarse(decrease_ / std::max(losses_.slack, allowed) / TUNE(growto, 100))));
    return false;
  }
  if (slack() > allowed) {
    if (decrease_ < TUNE(stage, 0.1) * slack()) {
      change_mu(std::clamp(TUNE(aim, 0.8) * allowed / slack(), TUNE(fmin, 0.25), TUNE(fmax, 0.7)));
      all_columns_ = true;
    }
    calm_ = 0;
    return false;
  }
  const bool small =
      decrease_ < TUNE(dec, 0.01) * tolerance_ && set_.residual() < TUNE(res, 1) * tolerance_;
  calm_ = small ? calm_ + 1 : 0;
  if (calm_ >= TUNE(calm, 2)) {
    if (has_all_columns_) return true;
    all_columns_ = true;
    stepping_ = calm_ == TUNE(calm, 2) && TUNE(laststep, 0) != 0;
  } else if (calm_ == TUNE(calm, 2) - 1) {
    all_columns_ = true;
  } else if (checks_ == 0 && decrease_ < TUNE(early, 0) * tolerance_ && iterations_ > 0) {
    all_columns_ = true;
    ++checks_;
  }
  return false;
}

Estimate Accelerated::estimate() const {
  Estimate estimate;
  estimate.mu = losses_mu_;
  estimate.converged = converged_;
  estimate.iterations = iterations_;
  estimate.gap =
      (slack() + decrease_) / std::max(size_, goal_.tol > 0 ? tolerance_ / goal_.tol : 1e-13);
  if (!beats_null()) {
    estimate.point = null_fit_->point;
    estimate.shifted = null_fit_->shifted;
    estimate.loss =
        null_fit_->iterations > 0 ? null_fit_->loss : losses_.loss - losses_.shifted_loss;
    estimate.objective = estimate.loss;
    estimate.smoothed = estimate.loss + losses_.excess;
    return estimate;
  }
  set_.fill(estimate.point, false);
  estimate.loss = losses_.loss;
  estimate.objective = losses_.loss + penalty_;
  estimate.smoothed = estimate.objective + losses_.excess;
  estimate.shifted = shifted();
  return estimate;
}

}  // namespace fspg
