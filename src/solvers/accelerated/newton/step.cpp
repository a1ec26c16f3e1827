// The members of Newton that propose a step, and judge it once the clients have replied.
#include <algorithm>
#include <cmath>

#include "core/rounding.h"
#include "solvers/accelerated/newton/line_search.h"
#include "solvers/accelerated/newton/newton.h"

namespace fspg {

// Minimises the model in a band `narrowing` times as wide, supposing that the same rows stay in it.
// Returns whether that moves the point.
bool Newton::propose(double narrowing) {
  set_.linearise(at_);
  if (narrowing != 1) {
    at_.gradient -= (1 / narrowing - 1) * curvature_.band().with_residual;
    curvature_.rescale_band(narrowing);
  }
  const GradientNoise noise{
      std::max(kSumNoise * problem().noise_gain(), curvature_.ignored_gradient()),
      kNoiseMargin * residual_noise() * std::sqrt(curvature_.band().density)};
  model_.start(at_, noise, curvature_);
  const bool moves = model_.minimise(curvature_, false);
  descent_ = std::max(at_.descent(model_.target()), 0.0);
  // A concave penalty's tangent moves with the point. Following it costs no round.
  const bool fully = tail_ == 0 && is_final();
  const double most_passes = fully ? kMostRepeats : kConcavePasses;
  const double passes = is_concave() && moves ? std::min(1 / damping_ - 1, most_passes) : 0;
  if (moves && fully && problem().has_groups()) model_.minimise(curvature_, true);
  target_ = model_.target();
  for (int pass = 0; pass < passes; ++pass) {
    bool changed = false;
    for (const PenaltyBlock& block : set_.blocks()) {
      changed |= model_.set_slope(block, set_.slope(block, target_));
    }
    if (!changed || !model_.minimise(curvature_, fully)) break;
    // The objective must still fall at the step's start, or a shortened step would gain nothing.
    if (at_.descent(model_.target()) < kEnoughFall * descent_) break;
    target_ = model_.target();
  }
  return moves;
}

// Whether the step is so near the end that only the band's own rows should steer it.
bool Newton::is_final() const {
  return slack() <= allowed_slack() && mu_ == evaluated_mu_ &&
         (descent_ < kFinalDescent * allowed_slack() || mu_ <= problem().least_mu());
}

// Rounding a step that cannot be the last keeps noise from building up along flat directions.
void Newton::round_step() {
  const double move = std::min(mu_, std::sqrt(descent_ / (curvature_.band().density + 1)));
  const double spacing = kStepGrid * move * typical_density(problem().tau());
  if (spacing <= kClearOfNoise * residual_noise()) return;
  const Grid grid(spacing);
  target_[0] = grid(target_[0]);
  // A group is left as it is, or its basis would matter.
  for (const PenaltyBlock& block : set_.blocks()) {
    if (block.group == nullptr) target_[block.first] = grid(target_[block.first]);
  }
}

// What a round costs, in multiplications for each row: the working columns, once for the residual
// and once for the gradient, and their cross-products over the band.
double Newton::round_work() const {
  const double size = set_.size();
  return size * (2 + size * coarse(band_share()) / 2);
}

// Whether the columns outside the working set cost little beside this much work on those within.
bool Newton::can_afford_all_columns(double work) const {
  return problem().columns() + 1 - set_.size() <= kScreeningShare * work;
}

// Chooses what to ask at the end of the proposed step.
Iteration::Status Newton::plan_step() {
  const bool last_band = slack() <= allowed_slack() && mu_ == evaluated_mu_;
  if (tail_ > 0 || !last_band || progress_.singular_steps > 0) round_step();
  // A step that promises next to nothing is likely to be the last, and a proof needs every column.
  const bool may_be_last =
      last_band && tail_ == 0 && descent_ < kFinalDescent * kFinalDescent * slack();
  const bool all_columns = may_be_last || can_afford_all_columns(unscreened_work_ + round_work());
  const bool is_plain = is_rich() || (is_final() && !accuracy_.rough);
  // A step that promises more than the band is wide carries many rows across it.
  const bool is_doubtful = !is_rich() || descent_ > mu_;
  return plan_query({Subject::step, all_columns, true, is_plain ? 0 : damping_, is_doubtful});
}

// `length` is the share of a step that is taken. Each rises only if it had a part in the step.
void Newton::adapt_damping(double length) {
  if (length == 1) {
    damping_ = std::max(kDampingFall * damping_, kTie);
    if (progress_.singular_steps > 0) prior_ = std::max(kPriorFall * prior_, kTie);
    return;
  }
  if (tail_ > 0) damping_ = damping_ < length ? damping_ / length : 1;
  if (progress_.singular_steps > 0)
    prior_ = std::min(prior_ / std::max(length, kPriorFall), 1 / mu_);
}

// Accepts the step, or shortens it and asks again.
void Newton::judge_step(const Sums& sums) {
  const double noise = kClearOfNoise * residual_noise();
  const bool negligible = (target_ - set_.w()).lpNorm<Eigen::Infinity>() <= noise;
  // Losses at different bands cannot be compared, and nor can those that differ by rounding.
  const bool comparable = mu_ == evaluated_mu_ && descent_ > noise;
  const auto is_enough = [this](double rise) { return rise <= -kEnoughFall * descent_; };
  const double rise = rise_to(target_, problem().means(sums));
  bool good = negligible || (comparable ? is_enough(rise) : !next_.line);
  double length = 0.5;
  if (!good && next_.line) {
    const LineMinimum best =
        search_line(set_, target_, reply_gradient_, problem().line_means(sums), shortenings_ > 0);
    good = best.length >= 1 || is_enough(best.rise_at_end);
    length = best.length;
  }
  // Neither smoothing nor rounding can explain a rise of more than the band.
  if (good && rise > std::max(mu_, evaluated_mu_) + noise) {
    good = false;
    length = 0.5;
  }
  if (good) {
    was_shortened_ = shortenings_ > 0;
    accept(sums);
    if (!was_shortened_) adapt_damping(1);
    return;
  }
  adapt_damping(length);
  if (length == 0 || ++shortenings_ > kMostRepeats) return;
  // Near the end, the band gains a row with each shortened step, and a tail would only slow that.
  // But a step that promised far too much shows that the band lacks many rows.
  const bool is_near = shortenings_ > 1
                           ? next_.tail == 0
                           : descent_ < kFarGain * kFarGain * std::max(slack(), allowed_slack());
  const bool is_plain = tail_ == 0 && mu_ == evaluated_mu_ && progress_.steps > 1 && is_near;
  target_ = set_.w() + length * (target_ - set_.w());
  descent_ *= length;
  next_ = {Subject::step, can_afford_all_columns(round_work()), true, is_plain ? 0 : damping_,
           true};
  is_planned_ = true;
}

}  // namespace fspg
