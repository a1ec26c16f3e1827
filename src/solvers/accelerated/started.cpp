#include "solvers/accelerated/started.h"

#include <algorithm>
#include <cmath>

#include "solvers/accelerated/precision.h"
#include "solvers/accelerated/tuning.h"

namespace fspg {
namespace {

// Whether rounding in a point's residuals would come near the tolerance.
bool is_too_large(const Point& point, double tol) {
  double size = std::abs(point.intercept);
  for (const double value : point.values) size += std::abs(value);
  return !(kClearOfNoise * kEpsilon * size < std::max(tol, kTie));
}

}  // namespace

Started::Started(const Problem& problem, const StoppingRule& rule, const Point& start,
                 const Estimate& null_fit)
    : problem_(problem), rule_(rule), null_fit_(null_fit) {
  start_.point = start;
  if (!is_too_large(start, rule.tol)) return;
  solver_.emplace(problem, rule, &null_fit);
  stage_ = Stage::solving;
}

void Started::begin(double lambda) {
  lambda_ = lambda;
  start_.iterations = 0;
  if (!solver_) return;
  stage_ = Stage::solving;
  solver_->begin(lambda);
}

void Started::ask(GradientQuery& query) {
  if (stage_ != Stage::measuring) {
    return (stage_ == Stage::checking ? *tangent_solver_ : *solver_).ask(query);
  }
  problem_.to_query(start_.point, kStartMu, query);
  query.all_columns = false;
}

void Started::measure(const Sums& sums) {
  const LossSums losses = problem_.means(sums);
  const double penalty = problem_.penalty_value(start_.point, lambda_);
  start_.loss = losses.loss;
  start_.objective = losses.loss + penalty;
  start_.smoothed = start_.objective + losses.excess;
  start_.shifted = losses.shifted_loss + penalty;
  start_.mu = kStartMu;
  start_.gap = 1;

  // A start that is worse than the null fit needs a wide band. One that is far worse says nothing.
  const double excess = start_.shifted - null_fit_.shifted;
  if (excess > kFarGain) {
    solver_.emplace(problem_, rule_, &null_fit_);
  } else {
    solver_.emplace(problem_, rule_, start_.point, excess > 0 ? kFirstMu : kStartMu);
  }
  solver_->begin(lambda_);
  stage_ = Stage::solving;
  // Penalty factors can stand for the tangent only without a ridge term, which they scale too.
  const bool has_tangent = problem_.model().alpha == 1 && problem_.least_mu() == 0 && lambda_ > 0;
  if (has_tangent && rule_.tol > 0 && excess <= kFarGain) begin_check(losses);
}

void Started::begin_check(const LossSums& losses) {
  tangent_model_ = problem_.model();
  tangent_model_.penalty = PenaltyKind::lasso;
  double tangent = 0;
  problem_.for_each_block(start_.point, [&](int column, double norm) {
    const Penalty own = problem_.penalty(column, lambda_, rule_.kind);
    tangent += own.linearised(norm);
    if (own.level() == 0) return;
    const Group* group = problem_.group(column);
    for (const int j : group != nullptr ? group->columns : Indices{column}) {
      tangent_model_.penalty_factor[j] *= own.slope(norm) / own.level();
    }
  });
  tangent_shifted_ = losses.shifted_loss + tangent;
  tangent_scale_ = losses.capped_loss + tangent;
  tangent_problem_.emplace(tangent_model_, problem_.population(), problem_.population().mean,
                           problem_.tau_index(), Coordinates::conditioned);
  const StoppingRule rule{PenaltyKind::lasso, kTighter * rule_.tol, rule_.max_rounds,
                          rule_.most_cross_columns};
  tangent_solver_.emplace(*tangent_problem_, rule, start_.point, kStartMu);
  tangent_solver_->begin(lambda_);
  stage_ = Stage::checking;
}

// Returns whether the start is the answer. If it cannot be, the solver takes over.
bool Started::check(const Sums& sums) {
  const bool finished = tangent_solver_->tell(sums);
  const Estimate found = tangent_solver_->estimate();
  const double gain = tangent_shifted_ - found.shifted;
  const double gap = std::max(gain + (finished ? found.gap * tangent_scale_ : 0), 0.0);
  // Where the same terms have an exact solution, the solver finds that.
  const bool has_vertex = found.is_vertex && found.point.terms() == start_.point.terms();
  if (gap >= rule_.tol * (tangent_scale_ - gap) || (finished && (has_vertex || !found.converged))) {
    stage_ = Stage::solving;
    return false;
  }
  if (!finished) return false;
  start_.gap = gap / (tangent_scale_ - gap);
  start_.converged = true;
  start_.proved = found.proved;
  return true;
}

bool Started::tell(const Sums& sums) {
  if (stage_ == Stage::solving) return solver_->tell(sums) || iterations() >= rule_.max_rounds;
  ++start_.iterations;
  if (stage_ == Stage::measuring) {
    measure(sums);
  } else if (check(sums)) {
    return true;
  }
  return iterations() >= rule_.max_rounds;
}

int Started::iterations() const {
  return start_.iterations + (solver_ ? solver_->iterations() : 0);
}

Estimate Started::estimate() const {
  Estimate estimate = solver_ && solver_->iterations() > 0 ? solver_->estimate() : start_;
  estimate.iterations = iterations();
  return estimate;
}

}  // namespace fspg
