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
    bool line = false;
    double tail = 0;
  };

  // What has happened at the current penalty.
  struct Progress {
    int rounds = 0;
    bool screened = false;           // whether columns have been admitted at the current point
    double wanted_slack = HUGE_VAL;  // to find a vertex, it may be less than the tolerance needs
    int proved_at = 0;               // the round of the first proof
    std::optional<Estimate> proved;
    bool finished = false;
    double widened_at = HUGE_VAL;  // the least objective at which the band was widened
    int widenings = 0;             // of a band that was too narrow
    int patience = 1;              // long stages to wait before it is widened again
  };

  // A run of steps at one mu.
  struct MuStage {
    int steps = 0;
    double gain = 0;
  };

  // step.cpp: proposing and judging steps.
  int concave_passes(bool is_final) const;
  bool propose(double narrowing);
  void extend_step();
  double round_work() const;
  void plan_step();
  void judge_step(const Sums& sums);

  // newton.cpp: the order of the queries.
  void accept(const Sums& sums);
  void plan_query(Subject subject, bool all_columns);

  // band.cpp: the width of the band, and of its tail.
  double concave_gain() const;
  bool is_too_narrow() const;
  double band_factor();
  double narrowing() const;
  CrossProductRequest shape_tail() const;
  double allowed_slack() const;
  double band_share() const { return 2 * evaluated_mu_ * curvature_.band().density; }
  double rows_in_band() const;
  bool is_concave() const {
    return problem().model().penalty != PenaltyKind::lasso && !is_unpenalised();
  }
  bool is_unpenalised() const { return set_.lambda() == 0 || std::isinf(set_.lambda()); }

  // proof.cpp: what follows once the smoothed objective is at its minimum.
  Status conclude();
  bool is_curved() const;
  bool wants_vertex(const Eigen::VectorXd& vertex, double explained) const;
  double dual_shrinkage(const Eigen::VectorXd& vertex) const;
  void judge_vertex(const Sums& sums);
  Status finish();

  int most_columns_;
  Curvature curvature_;
  Subproblem model_;
  Linearisation at_;
  Progress progress_;
  MuStage stage_;

  Next next_;
  bool is_planned_ = false;  // whether absorb() has already chosen the next query
  Eigen::VectorXd target_;   // of the step, or the vertex
  Eigen::VectorXd reply_gradient_;
  Point asked_;
  double descent_ = 0;   // of the step, to first order
  double turn_ = 0;      // the curvature of the groups' penalties along it
  int shortenings_ = 0;  // of the step

  double tail_ = 0;          // in the factor
  double next_tail_ = 0;     // for the next query that wants one
  double prior_ = 1;         // curvature where the band has no rows, as a share of the typical
  double extension_ = 1;     // of the next step
  int easy_narrowings_ = 0;  // in a row, each of which took one step
  int singular_ = 0;         // free coordinates that the band left without curvature
  int singular_rounds_ = 0;
  double concave_trust_ = 1;    // the share of the usual passes along a concave penalty's tangent
  bool needs_vertex_ = false;   // whether the band is to narrow until one is found
  double unscreened_work_ = 0;  // since all the columns were last asked about
  // A band that was narrowed for the last digits would slow the next lambda. It starts from this.
  double path_mu_;
};

}  // namespace fspg
