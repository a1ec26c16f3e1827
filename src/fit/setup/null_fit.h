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

  // With no unpenalised column and no smoothing this is the response's quantile, which takes no
  // iteration. Its losses are then not filled in, and `shifted` is 0.
  const Estimate& estimate() const { return estimate_; }
  // Within 3% above the least lambda at which this fit is the solution; 0 if it always is.
  double entry() const { return above_; }

 private:
  enum class Stage { fit, gradient, bracket, done };

  void tell(const Sums& sums) override;
  void bound_entry(const Sums& sums);
  void try_lambda();

  const Problem& problem_;
  StoppingRule rule_;
  bool find_entry_;
  bool is_quantile_;
  Stage stage_ = Stage::done;
  std::optional<Accelerated> solver_;
  Estimate estimate_;
  Estimate smooth_;
  double above_ = 0;  // no term enters here
  double below_ = 0;  // one does here
  double trial_ = 0;
  int trials_ = 0;
};

}  // namespace fspg
