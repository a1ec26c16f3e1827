#include "solvers/accelerated/newton/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solvers/accelerated/newton/tuning.h"

namespace fspg {
namespace {

using namespace newton;

constexpr double kAllRows = 0x1p60;  // a band this wide holds every row

}  // namespace

Newton::Newton(const Problem& problem, WorkingSet set, double mu, int most_columns)
    : Iteration(problem, std::move(set), mu),
      most_columns_(most_columns),
      curvature_(problem),
      path_mu_(mu_) {
  next_.tail = kFirstTail;
}

void Newton::set_penalty(double lambda, PenaltyKind kind) {
  set_.set_penalty(lambda, kind);
  set_.round_slopes(kSlopeShare * accuracy_.tol);
  measure_penalty();
  progress_ = {};
  stage_ = {};
  next_tail_ = kFirstTail;
  easy_narrowings_ = 0;
  prior_ = kMostPrior;
  concave_trust_ = 1;
  if (next_.subject != Subject::dependence) curvature_.forget_unused_directions(set_);
  extension_ = 1;
  // A query that is under way has spoilt the factor.
  const bool interrupted = is_planned_ || next_.subject == Subject::dependence;
  if (has_reply() && (interrupted || mu_ < path_mu_)) {
    mu_ = std::max(mu_, path_mu_);
    plan_query(Subject::point, false);
    next_.tail = next_tail_;
    is_planned_ = true;
  }
}

void Newton::ask(GradientQuery& query) {
  const bool moves = next_.subject == Subject::step || next_.subject == Subject::vertex;
  if (!moves) target_ = set_.w();
  // A reply with curvature replaces the factor, so the coordinates may change with it.
  if (next_.curvature && has_reply() && !curvature_.is_whitened() && shortenings_ == 0) {
    const Indices kept = set_.worth_keeping(target_);
    if (static_cast<int>(kept.size()) < set_.size() || !std::is_sorted(kept.begin(), kept.end())) {
      set_.keep(kept);
      target_ = select(target_, kept);
    }
  }
  set_.to_point(target_, asked_);
  problem().to_query(asked_, next_.subject == Subject::dependence ? kAllRows : mu_, query);
  query.all_columns = next_.all_columns;
  if (next_.curvature) query.cross = curvature_.request(set_, shape_tail());
  if (next_.line) {
    set_.to_point(target_ - set_.w(), asked_);
    query.line = problem().to_line(asked_);
  }
}

void Newton::absorb(const Sums& sums) {
  ++progress_.rounds;
  is_planned_ = false;
  unscreened_work_ = next_.all_columns ? 0 : unscreened_work_ + round_work();
  set_.read_gradient(sums, next_.all_columns, reply_gradient_);
  switch (next_.subject) {
    case Subject::point:
      return accept(sums);
    case Subject::step:
      return judge_step(sums);
    case Subject::vertex:
      return judge_vertex(sums);
    case Subject::dependence:
      if (curvature_.read_dependence(set_, sums, kAllRows)) plan_query(Subject::point, true);
      is_planned_ = true;
  }
}

void Newton::accept(const Sums& sums) {
  const bool same_scores = next_.subject == Subject::point && mu_ == evaluated_mu_;
  const bool knew_all_columns = same_scores && has_all_columns_;
  adopt(target_, reply_gradient_, sums, next_.all_columns);
  has_all_columns_ = has_all_columns_ || knew_all_columns;
  progress_.screened = false;
  shortenings_ = 0;
  if (!next_.curvature) return;
  curvature_.read(set_, sums, mu_, prior_ * typical_density(problem().tau()), next_.tail > 0);
  tail_ = next_.tail;
}

void Newton::plan_query(Subject subject, bool all_columns) {
  next_ = {subject, all_columns, subject != Subject::vertex, false, 0};
  shortenings_ = 0;
}

Iteration::Status Newton::plan() {
  if (progress_.finished) return finish();
  if (is_planned_) return Status::running;
  if (has_all_columns_ && !progress_.screened) {
    progress_.screened = true;
    if (!set_.admit(most_columns_)) return Status::too_large;
    curvature_.extend(set_);
  }
  // No objective is negative, so one this small is its own bound.
  if (objective_scale() <= 0.5 * tolerance() && !accuracy_.exact) {
    progress_.proved = estimate_at(set_.w(), losses_, objective_scale());
    return finish();
  }
  // The search for a vertex is given up if it takes far longer than the proof did.
  if (progress_.proved && progress_.rounds > 2 * progress_.proved_at + 4 * set_.size() + 100) {
    return finish();
  }
  const bool moves = propose(1);

  singular_ = curvature_.singular(at_);
  singular_rounds_ = singular_ > 0 ? singular_rounds_ + 1 : 0;
  const bool suspect =
      !moves || singular_rounds_ > kSingularRounds || rows_in_band() > 3 * set_.size();
  if (singular_rounds_ > 0 && suspect && !curvature_.knows_dependence(set_, at_)) {
    plan_query(Subject::dependence, false);
    return Status::running;
  }

  const bool settled = accuracy_.rough ? descent_ <= *accuracy_.rough * tolerance() : !moves;
  if (settled && slack() <= allowed_slack()) return conclude();
  if (const double factor = band_factor(); factor == 1) {
    extend_step();
  } else {
    const double mu = std::max(factor * mu_, problem().least_mu());
    if (slack() > kSlackShare * kPathTol * objective_scale() && slack() > 1e-9) path_mu_ = mu;
    propose(mu / mu_);
    mu_ = mu;
    stage_ = {};
  }
  ++stage_.steps;
  plan_step();
  return Status::running;
}

Estimate Newton::estimate() const {
  Estimate estimate =
      progress_.proved ? *progress_.proved : estimate_at(set_.w(), losses_, slack() + descent_);
  estimate.proved = progress_.proved && !accuracy_.rough;
  estimate.dependent = curvature_.inseparable(set_);
  return estimate;
}

}  // namespace fspg
