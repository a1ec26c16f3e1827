// Looks for lower local minima along a finished path. Going down, each lambda is started from the
// lasso's fit; going back up, from the best fit at its smaller neighbour.
#pragma once

#include <optional>
#include <vector>

#include "solvers/accelerated/accelerated.h"
#include "solvers/task.h"

namespace fspg {

class Restarts final : public Task {
 public:
  static constexpr int kPasses = 2;

  // Improves `best` in place. All the references must outlive the task.
  Restarts(const Problem& problem, const StoppingRule& rule, const Estimate& null_fit,
           const Vector& lambda, std::vector<Estimate>& best);

  bool done() const override { return stage_ == Stage::done; }
  void ask(GradientQuery& query) override { solver().ask(query); }

  // Lambdas visited, over both passes.
  std::size_t visited() const { return visited_; }

 private:
  enum class Stage { lasso, from_lasso, from_larger, from_smaller, done };

  void tell(const Sums& sums) override;
  Accelerated& solver() { return stage_ == Stage::lasso ? lasso_ : *trial_; }
  void try_from(Stage stage, const Estimate& start);
  void next_lambda();

  const Problem& problem_;
  StoppingRule rule_;
  const Vector& lambda_;
  std::vector<Estimate>& best_;
  std::vector<bool> improved_;
  Accelerated lasso_;
  std::optional<Accelerated> trial_;
  Stage stage_ = Stage::lasso;
  std::size_t index_ = 0;
  std::size_t visited_ = 0;
};

}  // namespace fspg
