#include "solvers/accelerated/newton/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/rounding.h"
#include "solvers/accelerated/newton/line_search.h"
#include "solvers/accelerated/tune.h"

namespace fspg {
namespace {

constexpr double kSlackShare = 0.86;  // of the tolerance; the rest is for a null fit and rounding
constexpr double kPathTol = 1e-4;
TUNE(kVerbose, 0);
TUNE(kUnpenalisedTol, 5e-7);

// The constants below were found by trial, to take few rounds on many kinds of problem.
TUNE(kStageDescent, 0.3);  // in slacks: near enough to the minimum to narrow the band
TUNE(kNarrowing, 0.4);
TUNE(kRichNarrowing, 0.25);
TUNE(kNarrowingAim, 0.8);  // of the slack that is allowed
TUNE(kFinalDescent, 0.1);  // in slacks: near enough to try the band's own Hessian
TUNE(kRichBand, 6);        // rows for each coordinate, from which plain Newton steps do well
TUNE(kFirstTail, 0.2);
TUNE(kNarrowedTail, 0.3);
TUNE(kShortenedTail, 0.2);
TUNE(kTailFall, 0.3);
TUNE(kTailRise, 2);
TUNE(kPriorFall, 0.25);
TUNE(kPriorMost, 1);
TUNE(kConcaveChange, 0.05);
TUNE(kFewSingular, 4);
TUNE(kFinalFrom, 1);
TUNE(kLeastConcaveLength, 0.01);
TUNE(kLeastPrior, 1e-3);
TUNE(kTooShort, 0.1);
TUNE(kExtension, 4);
TUNE(kEnoughFall, 0.15);  // of a step's descent
TUNE(kEnoughOfBest, 0.3);
TUNE(kCrossings, 1);  // rows expected to cross the band's edge in a step that may be the last
TUNE(kScreeningWork, 2);
TUNE(kLongStage, 10);
TUNE(kWideningGain, 10);
TUNE(kWidening, 3);
TUNE(kRoughDescent, 1);
TUNE(kConcavePasses, 10);
constexpr int kMostShortenings = 10;
constexpr int kMostConcavePasses = 100;
constexpr int kSingularRounds = 8;

constexpr double kNoiseMargin = 16;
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
  measure_penalty();
  progress_ = {};
  stage_ = {};
  damping_ = kFirstTail;
  easy_narrowings_ = 0;
  prior_ = kPriorMost;
  if (next_.subject != Subject::dependence) curvature_.forget_unused_directions(set_);
  extension_ = 1;
  // A query that is under way has spoilt the factor.
  const bool interrupted = is_planned_ || next_.subject == Subject::dependence;
  if (has_reply() && (interrupted || mu_ < path_mu_)) {
    mu_ = std::max(mu_, path_mu_);
    plan_query(Subject::point, false);
    next_.tail = damping_;
    is_planned_ = true;
  }
}

void Newton::ask(GradientQuery& query) {
  const bool moves = next_.subject == Subject::step || next_.subject == Subject::vertex;
  if (!moves) target_ = set_.w();
  if (next_.curvature && has_reply() && !curvature_.is_whitened() && shortenings_ == 0) {
    const Indices kept = set_.worth_keeping(target_);
    set_.keep(kept);
    target_ = select(target_, kept);
  }
  set_.to_point(target_, asked_);
  problem().to_query(asked_, next_.subject == Subject::dependence ? kAllRows : mu_, query);
  query.all_columns = next_.all_columns;
  if (next_.curvature) query.cross = curvature_.request(set_, next_.tail);
  if (next_.line) {
    set_.to_point(target_ - set_.w(), asked_);
    query.line = problem().to_line(asked_);
  }
}

void Newton::absorb(const Sums& sums) {
  ++progress_.rounds;
  is_planned_ = false;
  const double size = set_.size();
  unscreened_work_ = next_.all_columns ? 0 : unscreened_work_ + size * (1 + size / 64);
  set_.read_gradient(sums, next_.all_columns, reply_gradient_);
  if (kVerbose) std::printf("  lam %.4g%s sing %d subj %d all %d tail %.2g mu %.3g k %d/%d m %.0f desc %.1e slack %.1e/%.1e short %d prior %.1e\n", set_.lambda(), accuracy_.rough?"r":"", singular_, (int)next_.subject, next_.all_columns, next_.tail, mu_, (int)(target_.array()!=0).count(), set_.size(), rows_in_band(), descent_, slack(), allowed_slack(), shortenings_, prior_);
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
  curvature_.read(set_, sums, mu_, prior_ * typical_density(problem().tau()));
  tail_ = next_.tail;
}

// Accepts the step, or shortens it and asks again.
void Newton::judge_step(const Sums& sums) {
  const bool negligible = (target_ - set_.w()).lpNorm<Eigen::Infinity>() <= 1e3 * residual_noise();
  // Losses at different bands cannot be compared, and nor can those that differ by rounding.
  const bool comparable = mu_ == evaluated_mu_ && descent_ > 1e3 * residual_noise();
  double rise = comparable ? rise_to(target_, problem().means(sums)) : 0;
  double length = 0.5;
  bool good = negligible || (comparable ? rise <= -kEnoughFall * descent_ : !next_.line);
  if (!good && next_.line) {
    const LineMinimum best = search_line(set_, target_, reply_gradient_,
                                         problem().line_means(sums), shortenings_ > 0);
    rise = best.rise_at_end;
    good = (rise < 0 && rise <= kEnoughOfBest * best.rise) || best.length >= 1;
    length = best.length;
  }
  if (good) {
    // A step that met next to none of the curvature that was expected is lengthened the next time.
    const double curvature = (reply_gradient_ - set_.gradient()).dot(target_ - set_.w());
    const bool too_short = shortenings_ == 0 && mu_ == evaluated_mu_ && curvature < kTooShort * descent_;
    extension_ = too_short ? kExtension * extension_ : 1;
    if (shortenings_ == 0) prior_ = std::max(prior_ * kPriorFall, kLeastPrior);
    follows_concavity_ = follows_concavity_ || shortenings_ == 0;
    stage_.gain -= rise;
    return accept(sums);
  }
  extension_ = 1;
  easy_narrowings_ = 0;
  prior_ = std::min(prior_ / std::max(length, 0x1p-6), kPriorMost);
  damping_ = std::clamp(kTailRise * damping_, kShortenedTail, 1.0);
  if (length < kLeastConcaveLength) follows_concavity_ = false;
  if (length == 0 || ++shortenings_ > kMostShortenings) {
    plan_query(Subject::point, false);
  } else {
    target_ = set_.w() + length * (target_ - set_.w());
    descent_ *= length;
    next_.curvature = true;
    next_.line = true;
    next_.all_columns = problem().columns() <= kScreeningWork * set_.size();
  }
  // Near the end, the band gains a row with each shortened step, and a tail would only slow that.
  const bool is_final = tail_ == 0 && mu_ == evaluated_mu_ && stage_.steps > kFinalFrom && singular_ <= kFewSingular;
  next_.tail = is_final ? 0 : damping_;
  is_planned_ = true;
}

// About how many there are. Unlike a count, this is the same for weights as for repeated rows.
double Newton::rows_in_band() const {
  return 2 * evaluated_mu_ * curvature_.band().density * problem().population().distinct;
}

double Newton::allowed_slack() const {
  double allowed = std::min(kSlackShare * tolerance(), progress_.wanted_slack);
  // An unpenalised fit goes on to its vertex, and need not stop for a proof on the way.
  if (accuracy_.exact && set_.lambda() == 0) {
    allowed = std::min(allowed, std::max(kUnpenalisedTol * coarse(objective_scale()), 1e-10));
  }
  return allowed;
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
      std::max(kSumNoise, curvature_.ignored_gradient()),
      kNoiseMargin * residual_noise() * std::sqrt(curvature_.band().density)};
  model_.start(at_, noise, curvature_.factor());
  const bool moves = model_.minimise(curvature_.factor());
  descent_ = std::max(at_.descent(model_.target()), 0.0);
  // A concave penalty's tangent moves with the point. Following it costs no round.
  const bool is_final = tail_ == 0 && descent_ < kFinalDescent * allowed_slack();
  const double passes = !follows_concavity_ ? 0 : is_final ? kMostConcavePasses : kConcavePasses;
  bool moving = moves && problem().model().penalty != PenaltyKind::lasso;
  double first_change = 0;
  for (int pass = 0; pass < passes && moving; ++pass) {
    double change = 0;
    for (int i = 1; i < set_.size(); ++i) {
      change += model_.set_slope(i, set_.penalty(i).slope(model_.target()[i]));
    }
    if (pass == 0) first_change = change;
    moving = change > (is_final ? 0 : kConcaveChange * first_change) && model_.minimise(curvature_.factor());
  }
  target_ = model_.target();
  return moves;
}

// Lengthens the step, but not past the place where a penalised coefficient reaches 0.
void Newton::extend_step() {
  if (extension_ == 1) return;
  const Eigen::VectorXd step = target_ - set_.w();
  double length = std::min(extension_, (1 + set_.w().lpNorm<1>()) / step.lpNorm<1>());
  for (int i = 1; i < set_.size(); ++i) {
    if (at_.slope[i] > 0 && step[i] * set_.w()[i] < 0) length = std::min(length, -set_.w()[i] / step[i]);
  }
  extension_ = length = power_of_two(std::max(length, 1.0));
  if (length == 1) return;
  target_ = set_.w() + length * step;
  descent_ *= length;
}

// The factor by which to narrow the band. The slack goes as mu for as many rows as there are terms,
// which stay in any band, and as mu^2 for the others.
double Newton::narrowing() const {
  const double terms = static_cast<double>((set_.w().array() != 0).count());
  const double staying = std::min(terms / std::max(rows_in_band(), 1.0), 1.0);
  const double aim = kNarrowingAim * allowed_slack() / slack();
  const double needed =
      2 * aim / (staying + std::sqrt(staying * staying + 4 * (1 - staying) * aim));
  double least = staying * kRichBand < 1 ? kRichNarrowing : kNarrowing;
  for (int k = 1; k < std::min(easy_narrowings_, 4); ++k) least *= kNarrowing;
  return coarse(std::max(needed, least));
}

void Newton::plan_query(Subject subject, bool all_columns) {
  next_ = {subject, all_columns, subject != Subject::vertex, false, 0};
  shortenings_ = 0;
}

// Chooses what to ask at the end of the proposed step.
void Newton::plan_step() {
  const bool rich = rows_in_band() > kRichBand * set_.size();
  const bool last_band = slack() <= allowed_slack() && mu_ == evaluated_mu_;
  const bool near = last_band && (descent_ < kFinalDescent * allowed_slack() || mu_ <= problem().least_mu());
  const double density = curvature_.band().density;
  const double crossings = density > 0 ? rows_in_band() * std::sqrt(descent_ / density) / mu_ : 0;
  const bool may_finish = last_band && (accuracy_.rough ? descent_ < kRoughDescent * 10 * slack()
                                                        : tail_ == 0 && crossings < kCrossings);
  plan_query(Subject::step, may_finish || problem().columns() <= kScreeningWork * set_.size() ||
                                unscreened_work_ > kScreeningWork * problem().columns());
  // Rounding a step that cannot be the last keeps noise from building up along flat directions.
  if (const double move = std::min(mu_, std::sqrt(descent_ / (density + 1))); move > 0 && (tail_ > 0 || !last_band || singular_ > 0)) {
    const double spacing = 0x1p-14 * move * typical_density(problem().tau());
    if (spacing > 1e3 * residual_noise()) target_ = target_.unaryExpr(Grid(spacing));
  }
  next_.line = !rich || extension_ > 1;
  next_.tail = rich || (near && !accuracy_.rough) ? 0 : damping_;
  damping_ *= kTailFall;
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
  if (progress_.proved && progress_.rounds > 2 * progress_.proved_at + 4 * set_.size() + 100) {
    return finish();
  }
  const bool moves = propose(1);

  singular_ = curvature_.singular(at_);
  singular_rounds_ = singular_ > 0 ? singular_rounds_ + 1 : 0;
  const bool suspect = !moves || singular_rounds_ > kSingularRounds ||
                       rows_in_band() > 3 * set_.size();
  if (singular_rounds_ > 0 && suspect && !curvature_.knows_dependence(set_, at_)) {
    plan_query(Subject::dependence, false);
    return Status::running;
  }

  if (slack() <= allowed_slack()) {
    const bool settled = accuracy_.rough ? descent_ <= kRoughDescent * allowed_slack() : !moves;
    if (settled) return conclude();
  }
  double factor = 1;
  if (slack() > allowed_slack() && descent_ < kStageDescent * slack()) {
    easy_narrowings_ = stage_.steps <= 1 ? easy_narrowings_ + 1 : 0;
    factor = narrowing();
    damping_ = std::max(damping_, kNarrowedTail);
  } else if (stage_.steps > 0 && stage_.steps % static_cast<int>(kLongStage) == 0) {
    // Far from the minimum a narrow band is slow, as each step ends at the next row that it meets.
    // Another band also breaks the ties on which steps could cycle.
    const bool is_far = stage_.gain > kWideningGain * std::max(slack(), allowed_slack());
    if (is_far || stage_.steps > 30 + 3 * set_.size()) factor = kWidening;
    stage_.gain = 0;
  }
  if (factor != 1) {
    const double mu = std::max(factor * mu_, problem().least_mu());
    if (slack() > kSlackShare * kPathTol * objective_scale() && slack() > 1e-9) path_mu_ = mu;
    propose(mu / mu_);
    mu_ = mu;
    stage_ = {};
  }
  if (factor == 1) extend_step();
  ++stage_.steps;
  plan_step();
  return Status::running;
}

Estimate Newton::estimate() const {
  Estimate estimate = progress_.proved ? *progress_.proved
                                       : estimate_at(set_.w(), losses_, slack() + descent_);
  estimate.proved = progress_.proved && !accuracy_.rough;
  estimate.dependent = curvature_.inseparable(set_);
  return estimate;
}

}  // namespace fspg
