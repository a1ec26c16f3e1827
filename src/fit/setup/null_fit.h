// The fit with no penalised term, and the lambda at which the first such term enters.
#pragma once

#include <optional>

#include "solvers/accelerated/accelerated.h"
#include "solvers/task.h"

namespace fspg {

// The problem must be in conditioned coordinates.
class NullFit final : public Task {
 public:
  NullFit(const Problem& problem, const Control& control, bool find_entry);

  bool done() const override { return stage_ == Stage::done; }
  void ask(GradientQuery& query) override;

  // With no unpenalised column, effects or smoothing this is the response's quantile, which takes
  // no iteration. Its losses are then not filled in, and `shifted` is 0.
  const Estimate& estimate() const { return estimate_; }
  // Known only if the entry was asked for.
  double loss() const { return loss_; }
  // Within 3% above the least lambda at which this fit is the solution; 0 if it always is.
  double entry() const { return above_; }
  // False if it ran out of rounds.
  bool converged() const { return converged_; }

 private:
  enum class Stage { fit, bracket, done };

  void tell(const Sums& sums) override;
  void bound_entry();
  void try_lambda();

  const Problem& problem_;
  StoppingRule rule_;
  bool find_entry_;
  bool is_quantile_;
  Stage stage_ = Stage::done;
  std::optional<Accelerated> solver_;
  std::optional<Accelerated> trial_solver_;
  Estimate estimate_;
  bool converged_ = true;
  double loss_ = 0;
  double above_ = 0;  // no term enters here
  double below_ = 0;  // one does here
  double trial_ = 0;
  double descent_ = 1;  // the ratio of the last trial to the one before
  int trials_ = 0;
};

}  // namespace fspg
