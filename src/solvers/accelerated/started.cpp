#include "solvers/accelerated/started.h"

#include <algorithm>

namespace fspg {
namespace {

// About the band that a fit ends on. A wider one would carry a start to another local minimum, and
// a narrower one takes more rounds.
constexpr double kStartMu = 5e-4;
// The tangent problem's share of the tolerance. A fit's own gap leaves this much.
constexpr double kTangentShare = 0.1;

}  // namespace

Started::Started(const Problem& problem, const StoppingRule& rule, const Point& start)
    : problem_(problem), rule_(rule), solver_(problem, rule, start, kStartMu) {
  start_.point = start;
}

void Started::begin(double lambda) {
  lambda_ = lambda;
  start_.iterations = 0;
  // Penalty factors can stand for the tangent only without a ridge term, which they scale too.
  const bool can_check = problem_.model().alpha == 1 && problem_.least_mu() == 0 && lambda > 0;
  stage_ =
      stage_ == Stage::unbegun && can_check && rule_.tol > 0 ? Stage::measuring : Stage::solving;
  solver_.begin(lambda);
}

void Started::ask(GradientQuery& query) {
  if (stage_ != Stage::measuring) {
    return (stage_ == Stage::checking ? *tangent_solver_ : solver_).ask(query);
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
  const StoppingRule rule{PenaltyKind::lasso, kTangentShare * rule_.tol, rule_.max_rounds,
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
  if (stage_ == Stage::solving) return solver_.tell(sums) || iterations() >= rule_.max_rounds;
  ++start_.iterations;
  if (stage_ == Stage::measuring) {
    measure(sums);
  } else if (check(sums)) {
    return true;
  }
  return iterations() >= rule_.max_rounds;
}

int Started::iterations() const { return start_.iterations + solver_.iterations(); }

Estimate Started::estimate() const {
  Estimate estimate = solver_.iterations() > 0 ? solver_.estimate() : start_;
  estimate.iterations = iterations();
  return estimate;
}

}  // namespace fspg
