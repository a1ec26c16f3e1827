#include "solvers/accelerated/newton/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fspg {
namespace {

constexpr double kAllRows = 0x1p60;  // a band this wide holds every row

}  // namespace

Newton::Newton(const Problem& problem, WorkingSet set, double mu, int most_columns)
    : Iteration(problem, std::move(set), mu),
      most_columns_(most_columns),
      curvature_(problem),
      path_mu_(mu_) {}

void Newton::set_penalty(double lambda, PenaltyKind kind) {
  set_.set_penalty(lambda, kind);
  set_.round_slopes(kStepGrid * accuracy_.tol);
  measure_penalty();
  progress_ = {};
  damping_ = kFirstDamping;
  prior_ = kFirstPrior;
  is_planned_ = was_shortened_ = false;
  if (next_.subject != Subject::dependence) curvature_.forget_unused_directions(set_);
  has_curvature_ = has_curvature_ && mu_ >= path_mu_;
  mu_ = std::max(mu_, path_mu_);
  if (has_reply()) return;
  // Columns without a penalty need no gradient to be admitted.
  set_.admit(most_columns_);
  plan_query({Subject::point, true, true, damping_});
}

void Newton::ask(GradientQuery& query) {
  set_.to_point(target_, asked_);
  problem().to_query(asked_, next_.subject == Subject::dependence ? kAllRows : mu_, query);
  query.all_columns = next_.all_columns;
  if (next_.curvature) query.cross = curvature_.request(set_, shape_tail());
  if (next_.subject == Subject::step) {
    query.stride = (target_ - set_.w()).norm() * problem().response_scale();
  }
  if (next_.line) {
    for (int i = 1; i < set_.size(); ++i) asked_.values[i - 1] -= set_.w()[i];
    asked_.intercept -= set_.w()[0];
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
      is_planned_ = !curvature_.read_dependence(set_, sums, kAllRows);
  }
}

void Newton::accept(const Sums& sums) {
  const bool same_scores = next_.subject == Subject::point && mu_ == evaluated_mu_;
  const bool knew_all_columns = same_scores && has_all_columns_;
  adopt(target_, reply_gradient_, sums, next_.all_columns);
  has_all_columns_ = has_all_columns_ || knew_all_columns;
  if (!next_.curvature) return;
  curvature_.read(set_, sums, mu_, prior_ * typical_density(problem().tau()), next_.tail > 0);
  tail_ = next_.tail;
  has_curvature_ = true;
}

// A reply with curvature replaces the factor, so the working set may change with it.
Iteration::Status Newton::plan_query(const Next& next) {
  next_ = next;
  shortenings_ = 0;
  if (next.subject != Subject::step && next.subject != Subject::vertex) target_ = set_.w();
  if (!next.curvature) return Status::running;
  has_curvature_ = false;
  // Only the columns in the model need to be told apart.
  const bool keeps_zeros = next.subject != Subject::dependence;
  if (keeps_zeros && has_all_columns_ && !set_.admit(most_columns_)) return Status::too_large;
  extend(target_, set_.size());
  const Indices& kept = set_.worth_keeping(target_, curvature_.pinned(), keeps_zeros);
  if (static_cast<int>(kept.size()) < set_.size() || !std::is_sorted(kept.begin(), kept.end())) {
    target_ = select(target_, kept);
    set_.keep(kept);
  }
  return Status::running;
}

// A free coordinate without curvature may only lack rows in the band. Its column is suspected of
// depending on others if the band is rich, or if steps do not cure it.
bool Newton::suspects_dependence(bool moves) {
  progress_.singular_steps = curvature_.is_singular(at_) ? progress_.singular_steps + 1 : 0;
  return progress_.singular_steps > 0 &&
         (!moves || is_rich() || progress_.singular_steps > kMostRepeats) &&
         !curvature_.knows_dependence(set_, at_);
}

Iteration::Status Newton::plan() {
  if (progress_.finished) return finish();
  if (is_planned_) return Status::running;
  // No objective is negative, so one this small is its own bound.
  if (objective_scale() <= tolerance() / 2 && !accuracy_.exact) {
    progress_.proved = estimate_at(set_.w(), losses_, objective_scale());
    return finish();
  }
  // The search for a vertex is given up if it takes far longer than the proof did.
  if (progress_.proved && progress_.rounds > 2 * (progress_.proved_at + patience()))
    return finish();
  if (!has_curvature_) return plan_query({Subject::point, false, true, damping_});
  const bool moves = propose(1);
  if (suspects_dependence(moves)) return plan_query({Subject::dependence, false});

  const bool settled = accuracy_.rough ? descent_ <= *accuracy_.rough * tolerance() : !moves;
  const bool concludes = settled && slack() <= allowed_slack();
  const double factor = concludes ? 1 : band_factor();
  // A column that wants to enter comes before a proof, and before a narrower band.
  if ((concludes || factor < 1) && has_all_columns_ && set_.lacks_column()) {
    if (!moves) return plan_query({Subject::point, false, true, tail_});
  } else if (concludes) {
    return conclude();
  } else if (factor != 1) {
    change_band(factor);
  }
  if (std::isinf(progress_.benchmark)) progress_.benchmark = shifted_objective();
  ++progress_.steps;
  return plan_step();
}

Estimate Newton::estimate() const {
  Estimate estimate =
      progress_.proved ? *progress_.proved : estimate_at(set_.w(), losses_, slack() + descent_);
  estimate.proved = progress_.proved && !accuracy_.rough;
  estimate.dependent = curvature_.inseparable(set_);
  return estimate;
}

}  // namespace fspg
