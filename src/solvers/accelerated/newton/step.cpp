// The members of Newton that propose a step, and judge it once the clients have replied.
#include <algorithm>
#include <cmath>

#include "core/rounding.h"
#include "solvers/accelerated/newton/line_search.h"
#include "solvers/accelerated/newton/newton.h"
#include "solvers/accelerated/newton/tuning.h"

namespace fspg {
namespace {

using namespace newton;

// These are in rounding errors of a residual.
constexpr double kNoiseMargin = 16;
constexpr double kClearOfNoise = 1e3;

}  // namespace

// The model holds for fewer passes if much of the sample is in the band, as few rows are then left
// to take the place of those that leave it.
int Newton::concave_passes(bool is_final) const {
  const double usual = is_final ? kFinalConcavePasses
                                : std::min(1 + kPassesShare / coarse(band_share()), kConcavePasses);
  return static_cast<int>(std::lround(concave_trust_ * usual));
}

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
  const bool is_final = tail_ == 0 && descent_ < kFinalDescent * allowed_slack();
  const int passes = is_concave() ? concave_passes(is_final) : 0;
  bool moving = moves;
  double first_change = 0;
  for (int pass = 0; pass < passes && moving; ++pass) {
    double change = 0;
    for (const PenaltyBlock& block : set_.blocks()) {
      change += model_.set_slope(block, set_.slope(block, model_.target()));
    }
    if (pass == 0) first_change = change;
    moving = change > (is_final ? 0 : kConcaveChange * first_change) &&
             model_.minimise(curvature_, false);
  }
  if (moves && is_final && problem().has_groups()) model_.minimise(curvature_, true);
  target_ = model_.target();
  return moves;
}

// Lengthens the step, but not past the place where a penalised coefficient reaches 0.
void Newton::extend_step() {
  if (extension_ == 1) return;
  const Eigen::VectorXd step = target_ - set_.w();
  double length = std::min(extension_, (1 + set_.w().norm()) / step.norm());
  for (const PenaltyBlock& block : set_.blocks()) {
    const double inwards = at_.slope[block.first] > 0 ? -block.dot(step, set_.w()) : 0;
    if (inwards > 0) length = std::min(length, block.dot(set_.w(), set_.w()) / inwards);
  }
  extension_ = length = power_of_two(std::max(length, 1.0));
  if (length == 1) return;
  target_ = set_.w() + length * step;
  descent_ *= length;
}

// What a round costs, in passes over one column: the rows' scores, the working columns, and their
// cross-products over the band.
double Newton::round_work() const {
  const double size = set_.size();
  return kRowWork + size * (1 + size * (kStepRows + coarse(band_share())) / kCrossWidth);
}

// Chooses what to ask at the end of the proposed step.
void Newton::plan_step() {
  const bool rich = rows_in_band() > kRichBand * set_.size();
  const bool last_band = slack() <= allowed_slack() && mu_ == evaluated_mu_;
  const bool near =
      last_band && (descent_ < kFinalDescent * allowed_slack() || mu_ <= problem().least_mu());
  const double density = curvature_.band().density;
  const double crossings = density > 0 ? rows_in_band() * std::sqrt(descent_ / density) / mu_ : 0;
  const bool may_finish = last_band && (accuracy_.rough ? descent_ < kRoughGuess * slack()
                                                        : tail_ == 0 && crossings < kFewCrossings);
  plan_query(Subject::step, (may_finish && problem().columns() <= kGuessColumns * round_work()) ||
                                problem().columns() <= kCheapColumns * round_work() ||
                                unscreened_work_ > kScreeningWork * problem().columns());
  // Rounding a step that cannot be the last keeps noise from building up along flat directions.
  const double move = std::min(mu_, std::sqrt(descent_ / (density + 1)));
  const double spacing = 0x1p-14 * move * typical_density(problem().tau());
  if ((tail_ > 0 || !last_band || singular_ > 0) && spacing > kClearOfNoise * residual_noise()) {
    const Grid grid(spacing);
    target_[0] = grid(target_[0]);
    // A group is left as it is, or its basis would matter.
    for (const PenaltyBlock& block : set_.blocks()) {
      if (block.group == nullptr) target_[block.first] = grid(target_[block.first]);
    }
  }
  if (problem().has_groups()) turn_ = at_.turn(target_).dot(target_ - set_.w());
  next_.line = !rich || extension_ > 1;
  next_.tail = rich || (near && !accuracy_.rough) ? 0 : next_tail_;
  next_tail_ *= kTailFall;
}

// Accepts the step, or shortens it and asks again.
void Newton::judge_step(const Sums& sums) {
  const bool negligible =
      (target_ - set_.w()).lpNorm<Eigen::Infinity>() <= kClearOfNoise * residual_noise();
  // Losses at different bands cannot be compared, and nor can those that differ by rounding.
  const bool comparable = mu_ == evaluated_mu_ && descent_ > kClearOfNoise * residual_noise();
  double rise = comparable ? rise_to(target_, problem().means(sums)) : 0;
  double length = 0.5;
  bool good = negligible || (comparable ? rise <= -kEnoughFall * descent_ : !next_.line);
  if (!good && next_.line) {
    const LineMinimum best =
        search_line(set_, target_, reply_gradient_, problem().line_means(sums), shortenings_ > 0);
    rise = best.rise_at_end;
    good = (rise < 0 && rise <= kEnoughOfBest * best.rise) || best.length >= 1;
    length = best.length;
  }
  if (good) {
    // A step that met next to none of the curvature that was expected is lengthened the next time.
    const double curvature = (reply_gradient_ - set_.gradient()).dot(target_ - set_.w()) + turn_;
    const bool too_short =
        shortenings_ == 0 && mu_ == evaluated_mu_ && curvature < kTooLittleCurvature * descent_;
    extension_ = too_short ? kExtension * extension_ : 1;
    if (too_short && singular_ > 0 && prior_ > kFlatPrior) {
      // The step was along a direction that has only the prior's curvature.
      prior_ *= kPriorFall * kPriorFall;
      extension_ = 1;
    } else if (shortenings_ == 0 && prior_ > kLeastPrior) {
      prior_ *= kPriorFall;
    }
    if (shortenings_ == 0) concave_trust_ = std::min(kTrustRise * concave_trust_, 1.0);
    stage_.gain -= rise;
    return accept(sums);
  }
  extension_ = 1;
  easy_narrowings_ = 0;
  prior_ = std::min(prior_ / std::max(length, 0x1p-10), kMostPrior);
  next_tail_ = std::clamp(kTailRise * next_tail_, kShortenedTail, 1.0);
  concave_trust_ *= std::clamp(length / kLeastConcaveLength, kTrustFall, 1.0);
  concave_trust_ = std::max(concave_trust_, kLeastTrust);
  if (length == 0 || ++shortenings_ > kMostShortenings) {
    plan_query(Subject::point, false);
  } else {
    target_ = set_.w() + length * (target_ - set_.w());
    descent_ *= length;
    next_.curvature = true;
    next_.line = true;
    next_.all_columns = problem().columns() <= kCheapColumns * round_work();
  }
  // Near the end, the band gains a row with each shortened step, and a tail would only slow that.
  const bool is_final =
      tail_ == 0 && mu_ == evaluated_mu_ && stage_.steps > 1 && singular_ <= kFewSingular;
  next_.tail = is_final ? 0 : next_tail_;
  is_planned_ = true;
}

}  // namespace fspg
