// Proximal quasi-Newton steps on the smoothed loss, with the smoothing shrunk by progress.
#pragma once

#include "solver/solver.h"
#include "solver/working_set.h"

namespace fspg {

struct Goal {
  PenaltyKind kind = PenaltyKind::lasso;
  double tol = 0;
  int max_rounds = 0;

  static Goal of(const Model& model, const Control& control) {
    return {model.penalty, control.tol, control.max_rounds};
  }
};

class Accelerated final : public Solver {
 public:
  // With a null fit, which must outlive the solver, no term is selected until it is beaten.
  Accelerated(const Problem& problem, const Goal& goal, const Estimate* null_fit,
              const Point& start = {}, double mu = 0.3);

  void begin(double lambda) override;
  void ask(Query& query) override;
  bool tell(const Sums& sums) override;
  int iterations() const override { return iterations_; }
  Estimate estimate() const override;

  bool beats_null() const { return null_fit_ == nullptr; }

 private:
  void absorb(const Sums& sums);
  bool plan();
  void change_mu(double factor);
  double shifted() const;
  double slack() const;

  const Problem& problem_;
  Goal goal_;
  const Estimate* null_fit_;  // until it is beaten
  WorkingSet set_;
  Point asked_;
  double lambda_ = 0;
  double mu_;
  int iterations_ = 0;

  // At the current point.
  LossSums losses_;
  double losses_mu_ = 0;
  double penalty_ = 0;
  double size_ = 1;       // of the objective, not counting outliers
  double tolerance_ = 0;  // absolute
  double decrease_ = 0;
  bool has_all_columns_ = false;
  bool screened_ = false;

  bool stepping_ = false;  // whether the query is a step, or the current point again
  bool all_columns_ = true;
  int calm_ = 0;
  int checks_ = 0;
  bool converged_ = false;
};

}  // namespace fspg
