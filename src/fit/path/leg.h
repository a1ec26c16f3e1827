// Consecutive lambdas of a path, solved in turn by one solver.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "fit/path/path_context.h"
#include "solvers/task.h"

namespace fspg {

struct Solved {
  Estimate estimate;
  std::vector<Estimate> trace;
  int round = 0;  // as Task has it
};

class Leg final : public Task {
 public:
  // Covers the lambdas from `first` up to `end`, unless it saturates sooner. A leg that starts
  // after the first lambda must be told the loss there.
  Leg(std::unique_ptr<Solver> solver, const PathContext& context, std::size_t first,
      std::size_t end, double first_loss = 0);

  bool done() const override;
  void ask(GradientQuery& query) override { solver_->ask(query); }

  // Once done, takes on the next lambda too. That was decided after `round`.
  void extend(int round);

  // The lambdas that are finished and have not been taken, in order.
  const std::deque<Solved>& solved() const { return solved_; }
  Solved take();
  std::size_t first_untaken() const { return next_ - solved_.size(); }

 private:
  void tell(const Sums& sums) override;
  void record();

  std::unique_ptr<Solver> solver_;
  PathContext context_;
  std::size_t next_;
  std::size_t end_;
  double first_loss_;
  std::vector<Estimate> trace_;
  std::deque<Solved> solved_;
};

}  // namespace fspg
