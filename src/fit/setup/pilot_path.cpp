#include "fit/setup/pilot_path.h"

#include <algorithm>
#include <cmath>

#include "fit/path/path_context.h"

namespace fspg {
namespace {

// The constants were set on the problems of bench/grid.R. The first three are slopes of the
// penalty, in standard deviations of a row's score.
constexpr double kKneeSlope = 1e-2;
constexpr double kWeakSlope = 3e-3;
constexpr double kLeastSlope = 1e-6;
constexpr double kLargeCoefficient = 1e3;
constexpr int kLeastSpan = 10;  // steps from the first term's entry to the knee

// A smaller model is cheap to fit, and may be resting before a nearly collinear term enters.
constexpr int kSmallModel = 24;
constexpr double kSettledLoss = 1e-3;     // a relative fall from one fit to the next
constexpr double kNegligibleRisk = 5e-4;  // likewise
constexpr int kLongStride = 6;
constexpr double kRough = 0.005;  // as Control has it; a rougher fit misjudges its terms
constexpr int kMostRounds = 100;  // for one lambda

double count_observations(const Problem& problem) {
  const Population& population = problem.population();
  const double rows = problem.model().frequency_weights ? population.weight : population.rows;
  return std::max(rows - (population.intercepts - 1), 1.0);
}

// The share of the loss by which one term flatters the fit, times the observations. It is about
// right for normal errors at the median, and errs towards a longer grid in the tails.
double optimism(double score_sd) { return 0.8 / score_sd; }

// The chance that a chi-squared variable exceeds 2 x^2. Beyond one degree of freedom it is Wilson
// and Hilferty's approximation.
double chi_tail(double x, int degrees) {
  if (degrees == 1) return std::erfc(x);
  const double variance = 2.0 / (9 * degrees);
  return std::erfc((std::cbrt(2 * x * x / degrees) - 1 + variance) / std::sqrt(2 * variance)) / 2;
}

}  // namespace

PilotPath::PilotPath(const Problem& problem, const Control& control, const NullFit& null_fit,
                     double top)
    : problem_(problem),
      top_(top),
      observations_(count_observations(problem)),
      score_sd_(std::sqrt(problem.tau() * (1 - problem.tau()))),
      null_loss_(null_fit.loss()) {
  Vector slopes;  // of each column's penalty, at a coefficient and a lambda of 1
  for (int j = 0; j < problem.columns(); ++j) {
    if (!problem.usable(j)) continue;
    ++usable_;
    if (problem.penalty_weight(j) == 0) continue;
    const Penalty penalty = problem.penalty(j, 1, PenaltyKind::lasso);
    const int size = problem.block_size(j);
    thresholds_.push_back({penalty.level(), size});
    slopes.push_back(penalty.level() / std::sqrt(size) + penalty.ridge());
  }
  std::sort(slopes.begin(), slopes.end());
  const int entry = first_step_below(null_fit.entry());
  const auto step_at = [&](double slope, double unit) {
    return std::max(first_step_below(slope * score_sd_ / unit), entry + kLeastSpan);
  };
  knee_ = step_at(kKneeSlope, slopes[slopes.size() / 2]);
  weak_ = step_at(kWeakSlope, slopes.back());
  // Nearly collinear columns need large coefficients, at which a ridge term is far steeper.
  const double alpha = problem.model().alpha;
  floor_ = step_at(kLeastSlope, slopes.back() * (alpha + kLargeCoefficient * (1 - alpha)));
  // The risks of a large sample differ by little, so they are needed more exactly.
  const double tol = observations_ > 5000 ? 1e-4 : 1e-3;
  rule_ = {PenaltyKind::lasso, tol, kMostRounds, control.most_cross_columns, kRough};
  solver_ = std::make_unique<Accelerated>(problem, rule_, &null_fit.estimate());
  // Nothing is decided before the model grows or the penalty is weak, unless it can saturate.
  const bool can_saturate =
      problem.columns() + problem.population().intercepts >= problem.population().rows;
  step_ = entry;
  move_on(can_saturate ? kLongStride : weak_ - kLongStride - entry);
}

int PilotPath::first_step_below(double lambda) const {
  int step = 0;
  while (this->lambda(step) > lambda) ++step;
  return step;
}

// The number of columns that would enter if all were independent noise.
double PilotPath::chance_entries(int step) const {
  const double scale = lambda(step) * std::sqrt(observations_ / 2) / score_sd_;
  double total = 0;
  for (const auto& [score, size] : thresholds_) total += chi_tail(scale * score, size);
  return total;
}

// The log of the loss on new rows, as generalised cross-validation estimates it. A ridge share
// makes each term cost less.
double PilotPath::risk(const Estimate& estimate) const {
  const double used = (problem_.model().alpha * estimate.point.terms() + 1) / observations_;
  if (used >= 1) return HUGE_VAL;
  return std::log(estimate.loss) - optimism(score_sd_) * std::log1p(-used);
}

// That which comes from the chance number of terms.
double PilotPath::risk_noise(const Estimate& estimate) const {
  return optimism(score_sd_) * std::sqrt(estimate.point.terms()) / observations_;
}

// The risk must have risen by more than its own noise, or long have failed to fall. Less is asked
// if terms are entering at the rate of chance, for then no correlation is hiding a later gain.
bool PilotPath::overfits(const Estimate& estimate) const {
  const double terms = estimate.point.terms();
  if (terms < kSmallModel) return false;
  const double chance = chance_entries(step_);
  const bool by_chance = terms <= 2 * chance && chance <= 2 * terms && 3 * chance <= usable_;
  const double noise = risk_noise(estimate);
  const double rise = risk(estimate) - least_risk_;
  if (by_chance) return rise > noise / 2 - kNegligibleRisk;
  return rise > 1.5 * noise || (rise > -kNegligibleRisk && step_ - best_step_ >= kLongStride);
}

bool PilotPath::has_settled(const Estimate& estimate) const {
  return step_ >= weak_ && estimate.point.terms() == usable_ &&
         estimate.loss >= (1 - kSettledLoss) * last_loss_;
}

void PilotPath::tell(const Sums& sums) {
  if (!solver_->tell(sums)) return;
  const Estimate estimate = solver_->estimate();
  done_ = step_ >= floor_ || saturates(problem_, estimate, null_loss_) || overfits(estimate) ||
          has_settled(estimate);
  // A rough fit can keep many tiny terms, or stop short along nearly collinear columns. So the end
  // is confirmed by a proved fit, and if it is not, the later fits are all proved.
  if (done_ && rule_.rough && step_ < floor_) {
    done_ = false;
    rule_.rough.reset();
    solver_ = std::make_unique<Accelerated>(*solver_, rule_, nullptr);
    return solver_->begin(lambda(step_));
  }
  if (done_) return;
  last_loss_ = estimate.loss;
  const bool is_small = 2 * estimate.point.terms() < kSmallModel;
  const double real_fall = problem_.model().alpha * risk_noise(estimate) / 3;
  if (is_small || risk(estimate) < least_risk_ - real_fall) best_step_ = step_;
  least_risk_ = std::min(least_risk_, risk(estimate));
  move_on(is_small || estimate.point.terms() == usable_ ? kLongStride : kLongStride / 2);
}

// The stride is cut short where the model may be about to grow large.
void PilotPath::move_on(int stride) {
  const auto is_growing = [this](int step) {
    const double chance = chance_entries(step);
    return usable_ >= kSmallModel && 4 * chance >= kSmallModel && 3 * chance <= usable_;
  };
  const int limit = std::min(step_ + stride, floor_);
  do {
    ++step_;
  } while (step_ < limit && !is_growing(step_));
  solver_->begin(lambda(step_));
}

}  // namespace fspg
