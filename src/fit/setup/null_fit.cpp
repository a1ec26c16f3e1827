#include "fit/setup/null_fit.h"

#include <algorithm>
#include <cmath>

#include "core/rounding.h"
#include "solvers/accelerated/tuning.h"

namespace fspg {
namespace {

constexpr double kLoosestTol = 1e-4;  // so that the path's start does not move with a loose `tol`
constexpr double kQuantileMu = 2e-3;  // the start is the answer, so only its scores are sought
constexpr double kBracket = 0.97;
constexpr int kMostDescents = 8;      // down to 0.04% of the first bound
constexpr double kLeastAlpha = 1e-3;  // a ridge fit has no entry; this stands in, as in glmnet

bool has_unpenalised_column(const Problem& problem) {
  for (int j = 0; j < problem.columns(); ++j) {
    if (problem.penalty_weight(j) == 0) return true;
  }
  return false;
}

}  // namespace

NullFit::NullFit(const Problem& problem, const Control& control, bool find_entry)
    : problem_(problem),
      rule_{PenaltyKind::lasso,
            kTighter * (control.tol > 0 ? std::min(control.tol, kLoosestTol) : kLoosestTol),
            Control{}.max_rounds, control.most_cross_columns},
      find_entry_(find_entry),
      is_quantile_(problem.model().smoothing == 0 && !problem.model().client_effects &&
                   !has_unpenalised_column(problem)) {
  if (is_quantile_ && !find_entry) return;
  stage_ = Stage::fit;
  if (is_quantile_) {
    solver_.emplace(problem, rule_, Point(), kQuantileMu);
  } else {
    solver_.emplace(problem, rule_, nullptr);
  }
  solver_->begin(HUGE_VAL);
}

void NullFit::ask(GradientQuery& query) {
  (stage_ == Stage::fit ? solver_ : trial_solver_)->ask(query);
}

void NullFit::tell(const Sums& sums) {
  if (stage_ == Stage::fit) {
    if (!solver_->tell(sums)) return;
    const Estimate found = solver_->estimate();
    converged_ = found.converged || !found.dependent.empty();
    loss_ = found.loss;
    if (!is_quantile_) estimate_ = found;
    stage_ = Stage::done;
    if (find_entry_) bound_entry();
    return;
  }
  if (!trial_solver_->tell(sums) && !trial_solver_->beats_null()) return;
  (trial_solver_->beats_null() ? below_ : above_) = trial_;
  try_lambda();
}

// The scores of the null fit prove it optimal for every lambda above their largest correlation.
void NullFit::bound_entry() {
  const Grid grid(0x1p-24 * problem_.tau() * (1 - problem_.tau()));
  for (int j = 0; j < problem_.columns(); ++j) {
    if (problem_.penalty_weight(j) == 0) continue;
    const double gradient = grid(problem_.block_norm(solver_->all_gradients(), j));
    above_ = std::max(above_, gradient / problem_.penalty_weight(j));
  }
  above_ *= 1 + 0x1p-16;  // because the gradients may have been rounded down
  above_ /= std::max(problem_.model().alpha, kLeastAlpha);
  if (above_ > 0 && problem_.model().alpha >= kLeastAlpha) try_lambda();
}

// Tied responses can take other scores, which may prove it for a much smaller lambda. So step down,
// ever faster, until a term enters, and then bisect.
void NullFit::try_lambda() {
  if (below_ == 0 && trials_ == kMostDescents) above_ = 0;
  if (below_ >= kBracket * above_) {
    stage_ = Stage::done;
    return;
  }
  if (below_ > 0) {
    trial_ = std::sqrt(below_ * above_);
  } else {
    descent_ = trials_++ == 0 ? kBracket : descent_ * descent_;
    trial_ = descent_ * above_;
  }
  stage_ = Stage::bracket;
  trial_solver_.emplace(*solver_, rule_, &estimate_);
  trial_solver_->begin(trial_);
}

}  // namespace fspg
