#include "solvers/accelerated/accelerated.h"

#include <algorithm>
#include <cmath>

namespace fspg {
namespace {

constexpr double kSlackShare = 0.7;       // of the tolerance; the remainder has the rest
constexpr double kDecreaseCaution = 100;  // the metric's prediction is trusted only this far
constexpr double kStageRemainder = 3;     // in slacks: close enough to move on to a smaller mu
constexpr double kLeastShrink = 0.8;
constexpr double kMostShrink = 0.25;
constexpr double kLeastWidening = 8;

// The share of its threshold at which a column joins: early, to learn its curvature in time.
constexpr double kAdmitShare = 0.95;
constexpr double kCheapColumns = 1.5;  // in working sets: so few that all are asked for every time
constexpr int kScreeningThrift = 5;    // otherwise they get one part in this many of the work
constexpr int kFewSteps = 3;

constexpr double kRounding = 2e-16;
constexpr double kLeastTolerance = 1e-14;

}  // namespace

Accelerated::Accelerated(const Problem& problem, const StoppingRule& rule, const Estimate* null_fit,
                         const Point& start, double mu)
    : problem_(problem),
      rule_(rule),
      null_fit_(null_fit),
      set_(problem, start, rule.dense_limit),
      mu_(std::max(mu, problem.least_mu())) {
  state_.tolerance = std::max(rule.tol, kLeastTolerance);
}

std::unique_ptr<Accelerated> Accelerated::with_tol(double tol) const {
  auto copy = std::make_unique<Accelerated>(*this);
  copy->rule_.tol = tol;
  copy->state_.tolerance = copy->tolerance(state_.objective_scale);
  return copy;
}

void Accelerated::begin(double lambda) {
  lambda_ = lambda;
  expected_steps_ = steps_ <= kFewSteps ? steps_ : 0;
  steps_ = 0;
  iterations_ = 0;
  widened_at_ = HUGE_VAL;
  converged_ = false;
  set_penalty();
  if (state_.mu == 0) return;
  set_.prune();
  state_.screened = false;
  plan();
}

void Accelerated::set_penalty() {
  set_.set_penalty(lambda_, beats_null() ? rule_.kind : PenaltyKind::lasso);
  state_.penalty = set_.penalty(false).value;
  stage_ = {};
}

void Accelerated::ask(GradientQuery& query) {
  set_.fill(asked_, stepping_);
  problem_.to_query(asked_, mu_, query);
  query.all_columns = all_columns_;
}

bool Accelerated::tell(const Sums& sums) {
  ++iterations_;
  if (stepping_) ++steps_;
  unscreened_rounds_ = all_columns_ ? 0 : unscreened_rounds_ + 1;
  absorb(sums);
  if (!beats_null()) {
    const double doubt = null_fit_->gap * state_.objective_scale + 0.01 * state_.tolerance;
    if (shifted() < null_fit_->shifted - doubt) {
      null_fit_ = nullptr;
      set_penalty();
    }
  }
  converged_ = plan() && rule_.tol > 0;
  return converged_ || iterations_ >= rule_.max_rounds;
}

// The grid for gradients: far finer than the tolerance needs, and far coarser than the noise from
// the order of the rows, as long as both can be had.
double Accelerated::resolution() const {
  const double wanted = std::min(0x1p-12 * std::max(rule_.tol, kLeastTolerance),
                                 0x1p-4 * state_.tolerance / (1 + set_.length()));
  if (wanted > 1e-10) return wanted;
  // No true curvature exceeds that of every row in the band. Without that bound, a metric that had
  // learnt from noise would coarsen the grid, and learn more.
  const double curvature = std::min(set_.typical_curvature() * set_.size(), 0.5 / mu_);
  return std::max(wanted, kRounding * (1 + set_.length()) * (1 + curvature));
}

void Accelerated::absorb(const Sums& sums) {
  set_.read(sums, all_columns_, Grid(resolution()));
  const LossSums losses = problem_.means(sums);
  const PenaltySums penalty = set_.penalty(stepping_);
  if (stepping_) {
    const double loss_rise =
        (losses.shifted_loss - state_.losses.shifted_loss) + (losses.excess - state_.losses.excess);
    // A tie within rounding counts as a fall, so that noise never decides.
    const double tie = 1e-5 * state_.tolerance + 5 * kRounding * set_.length();
    Outcome outcome{loss_rise + (penalty.value - state_.penalty) <= tie, {}};
    if (decrease_ > 10 * tie) outcome.loss_rise = loss_rise;
    set_.learn(outcome);
    if (!outcome.taken) return;
  } else {
    set_.refresh();
  }
  adopt(losses, penalty);
}

double Accelerated::tolerance(double size) const {
  // A fit through every row has no size to be relative to.
  const double floor = std::max(1e-6 * rule_.tol, kLeastTolerance * (1 + set_.length()));
  return std::max(rule_.tol * size, floor);
}

void Accelerated::adopt(const LossSums& losses, const PenaltySums& penalty) {
  State next{losses, mu_, penalty.value};
  next.losses.slack = coarse(losses.slack);
  next.objective_scale = coarse(losses.capped_loss + penalty.linearised);
  next.tolerance = tolerance(next.objective_scale);
  next.has_all_columns = all_columns_;
  if (state_.mu != mu_ && state_.losses.slack > 0) {
    // Curvature is the share of rows in the band over its width, which goes as slack / mu^2.
    const double ratio = state_.mu / mu_;
    const double stiffening = next.losses.slack / state_.losses.slack * ratio * ratio;
    set_.scale_metric(std::clamp(stiffening, std::min(ratio, 1.0), std::max(ratio, 1.0)));
  }
  state_ = next;
}

// Chooses the next query, and returns whether the current point is good enough.
bool Accelerated::plan() {
  if (state_.has_all_columns && !state_.screened) {
    set_.admit(kAdmitShare);
    state_.screened = true;
  }
  decrease_ = set_.propose();
  stepping_ = true;
  all_columns_ = steps_ + 1 == expected_steps_ ||
                 problem_.columns() <= kCheapColumns * set_.size() ||
                 unscreened_rounds_ > kScreeningThrift * (problem_.columns() / set_.size());
  if (state_.objective_scale <= state_.tolerance) return true;
  if (const double factor = widening(); factor > 1) {
    change_mu(factor);
    return false;
  }
  const double allowed = kSlackShare * state_.tolerance;
  if (slack() > allowed) {
    const double enough = kStageRemainder * slack();
    if (kDecreaseCaution * decrease_ < enough &&
        set_.remainder(state_.objective_scale, resolution()).along_edge < enough) {
      change_mu(std::clamp(0.9 * allowed / slack(), kMostShrink, kLeastShrink));
    }
    return false;
  }
  if (kDecreaseCaution * decrease_ > state_.tolerance || remaining() > state_.tolerance)
    return false;
  if (state_.has_all_columns) return true;
  stepping_ = false;
  all_columns_ = true;
  return false;
}

// A narrow band makes a long way slow, kink by kink. That happens when a concave penalty lets go.
// Returns the factor by which to widen it. Only new ground counts, so widening cannot go on for
// ever.
double Accelerated::widening() {
  const double value = state_.losses.shifted_loss + state_.losses.excess + state_.penalty;
  if (stage_.rounds++ == 0) stage_.first_value = std::min(value, widened_at_);
  if (stage_.rounds <= 3 * set_.size() + 20) return 1;
  stage_.rounds = 0;
  const double slacks =
      (stage_.first_value - value) / std::max(kSlackShare * state_.tolerance, state_.losses.slack);
  if (slacks < 2) return 1;
  widened_at_ = value;
  const double most = kFirstMu * (1 + set_.length()) / mu_;
  return power_of_two(std::min(std::max(slacks, kLeastWidening), most));
}

void Accelerated::change_mu(double factor) {
  mu_ = std::max(mu_ * factor, problem_.least_mu());
  stepping_ = false;
  stage_ = {};
}

double Accelerated::remaining() const {
  const Remainder remainder = set_.remainder(state_.objective_scale, resolution());
  return std::max({kDecreaseCaution * decrease_, remainder.along_edge, remainder.by_transfer,
                   remainder.by_cancelling});
}

double Accelerated::shifted() const {
  const double excess = problem_.least_mu() > 0 ? state_.losses.excess : 0;
  return state_.losses.shifted_loss + excess + state_.penalty;
}

// At its floor, the smoothing is part of the problem and leaves no gap.
double Accelerated::slack() const {
  return state_.mu > problem_.least_mu() ? state_.losses.slack : 0;
}

Estimate Accelerated::estimate() const {
  Estimate estimate;
  if (beats_null()) {
    set_.fill(estimate.point, false);
    estimate.loss = state_.losses.loss;
    estimate.objective = estimate.loss + state_.penalty;
    estimate.shifted = shifted();
  } else {
    estimate = *null_fit_;
    if (estimate.iterations == 0) estimate.loss = state_.losses.loss - state_.losses.shifted_loss;
    estimate.loss = std::max(estimate.loss, 0.0);
    estimate.objective = estimate.loss;
  }
  estimate.smoothed = estimate.objective + state_.losses.excess;
  estimate.mu = state_.mu;
  // No objective is negative, so the gap is at most its size.
  const double gap = std::min(slack() + (1 - kSlackShare) * remaining(), state_.objective_scale);
  estimate.gap =
      gap / std::max(state_.objective_scale, state_.tolerance / (rule_.tol > 0 ? rule_.tol : 1));
  estimate.converged = converged_;
  estimate.iterations = iterations_;
  return estimate;
}

}  // namespace fspg
