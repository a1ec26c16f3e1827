#include "solvers/accelerated/quasi_newton/quasi_newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/rounding.h"

namespace fspg {
namespace {

// These were calibrated against linear programs, and to take few rounds.
constexpr double kEstimatedSlackShare = 0.7;  // of the tolerance; what remains to gain has the rest
constexpr double kDecreaseCaution = 100;      // the metric's prediction is trusted only this far
constexpr double kEdgeCaution = 0.15;
constexpr double kStageRemainder = 3;  // in slacks: close enough to move on to a smaller mu
constexpr double kLeastNarrowing = 0.8;
constexpr double kMostNarrowing = 0.25;
constexpr double kLeastWidening = 8;
constexpr double kDamping = 0.2;
constexpr int kSpareRefusals = 20;

constexpr double kCheapColumns = 1.5;  // in working sets: so few that all are asked for every time
constexpr int kScreeningThrift = 5;    // otherwise they get one part in this many of the work

// The factor by which the curvature that matters next exceeds the mean curvature along a step.
// After a step that is taken, that at its end matters; after one that is not, that at its start.
// `bend` is the loss's rise above its tangent, which tells where along the step the gradient
// changed.
double curvature_factor(bool taken, double bend, double s_dot_y) {
  constexpr double kPerEighth =
      1.1331484530668263;  // exp(1 / 8), which libraries round differently
  const double lateness = std::clamp(0.5 - bend / s_dot_y, -0.5, 0.5);
  const int eighths = (taken ? 3 : -2) * static_cast<int>(Grid(1)(8 * lateness));
  double factor = 1;
  for (int k = 0; k < std::abs(eighths); ++k) factor *= kPerEighth;
  return eighths < 0 ? 1 / factor : factor;
}

}  // namespace

QuasiNewton::QuasiNewton(const Problem& problem, WorkingSet set, double mu, int dense_limit)
    : Iteration(problem, std::move(set), mu), dense_limit_(problem.has_groups() ? 0 : dense_limit) {
  // A point that Newton's iteration hands over has the noise of its sums.
  set_.move_to(set_.w().unaryExpr(Grid(0x1p-20)), set_.gradient());
  reset_metric(typical_density(problem.tau()));
}

void QuasiNewton::reset_metric(double curvature) {
  if (set_.size() > dense_limit_) {
    metric_.emplace<LimitedMetric>();
  } else {
    metric_.emplace<DenseMetric>();
  }
  extend_metric(0, curvature);
}

// Gives the metric the coordinates from `first` on.
void QuasiNewton::extend_metric(int first, double curvature) {
  Eigen::VectorXd curvatures(set_.size() - first);
  for (int i = first; i < set_.size(); ++i)
    curvatures[i - first] = curvature + set_.penalty(i).ridge();
  std::visit([&](auto& metric) { metric.append(curvatures); }, metric_);
}

double QuasiNewton::typical_curvature() const {
  return std::visit([](const auto& metric) { return metric.typical_curvature(); }, metric_);
}

void QuasiNewton::set_penalty(double lambda, PenaltyKind kind) {
  set_.set_penalty(lambda, kind);
  measure_penalty();
  stage_ = {};
  widened_at_ = HUGE_VAL;
  screened_ = false;
  if (!has_reply()) return;
  const Indices kept = set_.worth_keeping(set_.w());
  set_.keep(kept);
  std::visit([&](auto& metric) { metric.keep(kept); }, metric_);
}

void QuasiNewton::ask(GradientQuery& query) {
  set_.to_point(stepping_ ? step_.target : set_.w(), asked_);
  problem().to_query(asked_, mu_, query);
  query.all_columns = all_columns_;
}

// The grid for gradients: far finer than the tolerance needs, and far coarser than the noise from
// the order of the rows, as long as both can be had.
double QuasiNewton::resolution() const {
  double wanted = 0x1p-12 * std::max(accuracy_.tol, 1e-14);
  if (has_reply()) wanted = std::min(wanted, 0x1p-4 * tolerance() / (1 + set_.w().norm()));
  if (wanted > 1e-10) return wanted;
  // No true curvature exceeds that of every row in the band. Without that bound, a metric that had
  // learnt from noise would coarsen the grid, and learn more.
  const double curvature = std::min(typical_curvature() * set_.size(), 0.5 / mu_);
  return std::max(wanted, residual_noise() * (1 + curvature));
}

void QuasiNewton::absorb(const Sums& sums) {
  unscreened_rounds_ = all_columns_ ? 0 : unscreened_rounds_ + 1;
  set_.read_gradient(sums, all_columns_, reply_gradient_);
  reply_gradient_ = reply_gradient_.unaryExpr(Grid(resolution()));
  const LossSums losses = problem().means(sums);
  if (stepping_) {
    // A tie within rounding counts as a fall, so that noise never decides.
    const double tie = 1e-5 * tolerance() + 5 * residual_noise();
    const bool taken = rise_to(step_.target, losses) <= tie;
    const double loss_rise =
        (losses.shifted_loss - losses_.shifted_loss) + (losses.excess - losses_.excess);
    learn(taken, decrease_ > 10 * tie ? std::optional(loss_rise) : std::nullopt);
    if (!taken) return;
  } else if (evaluated_mu_ != mu_ && losses_.slack > 0) {
    // Curvature is the share of rows in the band over its width, which goes as slack / mu^2.
    const double ratio = evaluated_mu_ / mu_;
    const double growth = coarse(losses.slack) / losses_.slack * ratio * ratio;
    const double factor = std::clamp(growth, std::min(ratio, 1.0), std::max(ratio, 1.0));
    std::visit([factor](auto& metric) { metric.scale(factor); }, metric_);
  }
  adopt(stepping_ ? step_.target : set_.w(), reply_gradient_, sums, all_columns_);
  losses_.slack = coarse(losses_.slack);
  screened_ = false;
}

// `loss_rise` is absent if it is too small to tell from rounding.
void QuasiNewton::learn(bool taken, std::optional<double> loss_rise) {
  refusals_ = taken ? 0 : refusals_ + 1;
  if (!(step_.curvature > 0)) return;
  Eigen::VectorXd change = reply_gradient_ - set_.gradient();
  if (const double s_dot_y = change.dot(step_.move); loss_rise && s_dot_y > 0) {
    change *= curvature_factor(taken, *loss_rise - set_.gradient().dot(step_.move), s_dot_y);
  }
  for (int i = 1; i < set_.size(); ++i) change[i] += set_.penalty(i).ridge() * step_.move[i];
  if (problem().has_groups()) change += at_.turn(step_.target);
  // Powell's damping: a step that met little curvature softens the metric only so far.
  if (const double ratio = change.dot(step_.move) / step_.curvature; ratio < kDamping) {
    const double share = (1 - kDamping) / (1 - ratio);
    change = share * change + (1 - share) * step_.hessian_step;
  }
  std::visit([&](auto& metric) { metric.update(step_, change, taken); }, metric_);
}

void QuasiNewton::admit() {
  const int before = set_.size();
  const double curvature = typical_curvature();
  set_.admit(problem().columns());
  set_.move_to(set_.w(), set_.gradient().unaryExpr(Grid(resolution())));
  if (before <= dense_limit_ && set_.size() > dense_limit_) return reset_metric(curvature);
  extend_metric(before, curvature);
}

void QuasiNewton::propose() {
  set_.linearise(at_);
  const auto minimise = [this](auto& metric) { metric.minimise(at_, step_); };
  std::visit(minimise, metric_);
  // A metric that rounding has made singular proposes the same bad step for ever.
  if (refusals_ > set_.size() + kSpareRefusals || !(step_.curvature >= 0)) {
    refusals_ = 0;
    const double curvature = typical_curvature();
    reset_metric(curvature > 0 && std::isfinite(curvature) ? curvature : 1);
    std::visit(minimise, metric_);
  }
  decrease_ = std::max(at_.descent(step_.target) - 0.5 * step_.curvature, 0.5 * step_.curvature);
}

Iteration::Status QuasiNewton::plan() {
  if (has_all_columns_ && !std::exchange(screened_, true)) admit();
  propose();
  stepping_ = true;
  all_columns_ = problem().columns() <= kCheapColumns * set_.size() ||
                 unscreened_rounds_ > kScreeningThrift * (problem().columns() / set_.size());
  if (objective_scale() <= tolerance()) return Status::converged;
  const double allowed = kEstimatedSlackShare * tolerance();
  if (const double factor = widening(); factor > 1) {
    change_mu(factor);
  } else if (slack() > allowed) {
    if (remaining() < kStageRemainder * slack()) {
      change_mu(std::clamp(0.9 * allowed / slack(), kMostNarrowing, kLeastNarrowing));
    }
  } else if (remaining() <= tolerance()) {
    if (has_all_columns_) return Status::converged;
    stepping_ = false;
    all_columns_ = true;
  }
  return Status::running;
}

// Far from the minimum a narrow band is slow, as each step ends at the next row that it meets. That
// happens when a concave penalty releases a term. Returns the factor by which to widen the band.
// Only gains since the last widening count, so it cannot go on for ever.
double QuasiNewton::widening() {
  const double value = losses_.shifted_loss + losses_.excess + set_.penalty_value(set_.w());
  if (stage_.rounds++ == 0) stage_.first_value = std::min(value, widened_at_);
  if (stage_.rounds <= 3 * set_.size() + 20) return 1;
  stage_.rounds = 0;
  const double slacks =
      (stage_.first_value - value) / std::max(kEstimatedSlackShare * tolerance(), losses_.slack);
  if (slacks < 2) return 1;
  widened_at_ = value;
  const double most = kFirstMu * (1 + set_.w().norm()) / mu_;
  return power_of_two(std::min(std::max(slacks, kLeastWidening), most));
}

void QuasiNewton::change_mu(double factor) {
  mu_ = std::max(mu_ * factor, problem().least_mu());
  stepping_ = false;
  stage_ = {};
}

// The metric is blind to an edge, along which the loss is linear until a residual changes sign. An
// edge is shorter the more densely the residuals lie around 0.
double QuasiNewton::gain_along_edge() const {
  const double noise = resolution();
  const double squares = (at_.least_subgradient().array().abs() - noise).max(0.0).square().sum();
  const double density = typical_density(problem().tau());
  const double rows = std::max(problem().population().distinct, static_cast<double>(set_.size()));
  return std::sqrt(squares) * coarse(objective_scale()) /
         (kEdgeCaution * density * (1 + density * rows));
}

// A cautious estimate, at about three times the likely gain.
double QuasiNewton::remaining() const {
  return std::max(kDecreaseCaution * decrease_, gain_along_edge());
}

Estimate QuasiNewton::estimate() const {
  return estimate_at(set_.w(), losses_, slack() + (1 - kEstimatedSlackShare) * remaining());
}

}  // namespace fspg
