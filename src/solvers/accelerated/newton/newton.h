// Proximal Newton steps on the smoothed objective, which end with a proof.
//
// The smoothed loss is piecewise quadratic. So once the rows in the band are settled, a Newton step
// lands on the minimum, and the optimality conditions hold to within rounding. The rows' scores are
// then feasible in the dual of the exact problem: they lie in [tau - 1, tau] by construction, and
// no column's correlation with them exceeds its penalty's slope. The slack is their duality gap.
#pragma once

#include <memory>
#include <optional>

#include "solvers/accelerated/iteration.h"
#include "solvers/accelerated/newton/subproblem.h"

namespace fspg {

class Newton final : public Iteration {
 public:
  // It is too_large if it needs more than `most_columns` working columns.
  Newton(const Problem& problem, WorkingSet set, double mu, int most_columns);

  std::unique_ptr<Iteration> clone() const override { return std::make_unique<Newton>(*this); }
  void set_penalty(double lambda, PenaltyKind kind) override;
  void ask(GradientQuery& query) override;
  void absorb(const Sums& sums) override;
  Status plan() override;
  Estimate estimate() const override;

 private:
  // What the next query is about.
  enum class Subject {
    point,       // the current one
    step,        // the end of a step from it
    dependence,  // cross-products over all the rows
    vertex,      // where the point would go if the band shrank to nothing
  };

  struct Next {
    Subject subject = Subject::point;
    bool all_columns = true;
    bool curvature = true;
    double tail = 0;
    bool line = false;
  };

  // What has happened at the current penalty.
  struct Progress {
    int rounds = 0;
    int steps = 0;                   // at the current mu
    int singular_steps = 0;          // in a row, that left a free coordinate without curvature
    double benchmark = HUGE_VAL;     // the least objective at which mu has changed
    double wanted_slack = HUGE_VAL;  // to find a vertex, it may be less than the tolerance needs
    int proved_at = 0;               // the round of the first proof
    std::optional<Estimate> proved;
    bool finished = false;
  };

  // newton.cpp: the order of the queries.
  Status plan_query(const Next& next);
  void accept(const Sums& sums);
  bool suspects_dependence(bool moves);
  // Steps enough for every coordinate to have found its row in the band.
  int patience() const { return 2 * (kMostRepeats + set_.size()); }

  // step.cpp: proposing and judging steps.
  bool propose(double narrowing);
  bool is_final() const;
  void round_step();
  double round_work() const;
  bool can_afford_all_columns(double work) const;
  Status plan_step();
  void adapt_damping(double length);
  void judge_step(const Sums& sums);

  // band.cpp: the width of the band, and of its tail.
  double band_factor() const;
  double narrowing() const;
  void change_band(double factor);
  CrossProductRequest shape_tail() const;
  double allowed_slack() const;
  double band_share() const { return 2 * evaluated_mu_ * curvature_.band().density; }
  double rows_in_band() const;
  bool is_rich() const { return rows_in_band() > kRichBand * set_.size(); }
  bool is_unpenalised() const { return set_.lambda() == 0 || std::isinf(set_.lambda()); }
  bool is_concave() const { return set_.kind() != PenaltyKind::lasso && !is_unpenalised(); }

  // proof.cpp: what follows once the smoothed objective is at its minimum.
  Status conclude();
  bool is_curved() const;
  bool wants_vertex(const Eigen::VectorXd& vertex, double explained) const;
  double dual_shrinkage(const Eigen::VectorXd& vertex) const;
  void judge_vertex(const Sums& sums);
  Status finish();

  int most_columns_;
  Curvature curvature_;
  bool has_curvature_ = false;  // at the current point, in every working column
  double tail_ = 0;             // in that curvature
  Subproblem model_;
  Linearisation at_;
  Progress progress_;

  Next next_;
  bool is_planned_ = false;  // whether absorb() has already chosen the next query
  Eigen::VectorXd target_;   // of the step, or the vertex
  Eigen::VectorXd reply_gradient_;
  Point asked_;
  double descent_ = 0;   // of the step, to first order
  int shortenings_ = 0;  // of the step
  bool was_shortened_ = false;

  // The curvature that is added to the band's. Both fall after a full step, and rise after one that
  // was shortened. The first is the weight of the tail, and the second, in typical densities, is
  // for directions in which not even the tail has a row.
  double damping_ = kFirstDamping;
  double prior_ = kFirstPrior;
  bool needs_vertex_ = false;   // whether the band is to narrow until one is found
  double unscreened_work_ = 0;  // since all the columns were last asked about
  // A band that was narrowed for the last digits would slow the next lambda. It starts from this.
  double path_mu_;
};

}  // namespace fspg
