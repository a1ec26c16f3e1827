#include "fit/path/restarts.h"

#include <algorithm>

namespace fspg {
namespace {

// A band wide enough to move in, but not so wide that the start is forgotten.
constexpr double kRestartMu = 0.01;
constexpr double kRough = 0.1;  // for the lasso, whose fits are only starting points

}  // namespace

Restarts::Restarts(const Problem& problem, const StoppingRule& rule, const Estimate& null_fit,
                   const Vector& lambda, std::vector<Estimate>& best)
    : problem_(problem),
      rule_(rule),
      lambda_(lambda),
      best_(best),
      improved_(best.size()),
      lasso_(problem,
             {PenaltyKind::lasso, rule.tol, rule.max_rounds, rule.most_cross_columns, kRough},
             &null_fit) {
  lasso_.begin(lambda[0]);
}

void Restarts::try_from(Stage stage, const Estimate& start) {
  stage_ = stage;
  trial_.emplace(problem_, rule_, start.point, std::max(start.mu, kRestartMu));
  trial_->begin(lambda_[index_]);
}

void Restarts::tell(const Sums& sums) {
  if (!solver().tell(sums)) return;
  const Estimate found = solver().estimate();
  if (stage_ == Stage::lasso) return try_from(Stage::from_lasso, found);

  Estimate& best = best_[index_];
  // A gain within the solver's own error may be the same minimum with a stray tiny term.
  const double least_gain = 0.5 * rule_.tol * std::min(best.objective, 1.0);
  if (found.shifted < best.shifted - least_gain && (found.converged || !best.converged)) {
    best = found;
    improved_[index_] = true;
  }
  if (stage_ == Stage::from_lasso && index_ > 0 && improved_[index_ - 1]) {
    return try_from(Stage::from_larger, best_[index_ - 1]);
  }
  next_lambda();
}

void Restarts::next_lambda() {
  ++visited_;
  if (stage_ != Stage::from_smaller && index_ + 1 < best_.size()) {
    stage_ = Stage::lasso;
    lasso_.begin(lambda_[++index_]);
  } else if (index_ > 0) {
    --index_;
    try_from(Stage::from_smaller, best_[index_ + 1]);
  } else {
    stage_ = Stage::done;
  }
}

}  // namespace fspg
