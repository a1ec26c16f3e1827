// Finds where the default grid should end, by a short and loose lasso path on all the rows. It goes
// down until a smaller lambda could not predict better: because noise is filling the model, because
// the model saturates, or because the penalty no longer changes the loss.
//
// Every penalty, and a fit and its cross-validation, therefore share one grid.
#pragma once

#include <memory>
#include <vector>

#include "fit/setup/lambda_grid.h"
#include "fit/setup/null_fit.h"

namespace fspg {

class PilotPath final : public Task {
 public:
  // The null fit must be done, with an entry above 0. `top` is the grid's first lambda. The
  // references must outlive the pilot.
  PilotPath(const Problem& problem, const Control& control, const NullFit& null_fit, double top);

  bool done() const override { return done_; }
  void ask(GradientQuery& query) override { solver_->ask(query); }
  void tell(const Sums& sums) override;

  GridExtent extent() const { return {knee_, step_}; }

 private:
  struct Threshold {
    double score;  // at which a column's block enters, per unit of lambda
    int size;      // of that block
  };

  double lambda(int step) const { return stepped_down(top_, step); }
  int first_step_below(double lambda) const;
  double chance_entries(int step) const;
  double risk(const Estimate& estimate) const;
  double risk_noise(const Estimate& estimate) const;
  bool overfits(const Estimate& estimate) const;
  bool has_settled(const Estimate& estimate) const;
  void move_on(int stride);

  const Problem& problem_;
  double top_;
  double observations_;
  double score_sd_;                    // of one row's score
  std::vector<Threshold> thresholds_;  // for each penalised column
  int usable_ = 0;                     // columns, penalised or not
  // Lambdas, in steps below the top.
  int knee_ = 0;
  int weak_ = 0;       // from here the penalty is weak enough to have stopped mattering
  int floor_ = 0;      // the grid never goes further
  int best_step_ = 0;  // where the risk last fell by more than chance would explain
  int step_ = 0;
  StoppingRule rule_;
  std::unique_ptr<Accelerated> solver_;
  double null_loss_;
  double last_loss_ = HUGE_VAL;
  double least_risk_ = HUGE_VAL;
  bool done_ = false;
};

}  // namespace fspg
