// Consecutive lambdas of a path, solved in turn by one solver.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "solver/grid.h"
#include "solver/settings.h"
#include "solver/task.h"

namespace fspg {

struct Solved {
  Estimate estimate;
  std::vector<Estimate> trace;
  int clock = 0;
};

class Leg final : public Task {
 public:
  // Covers the lambdas from `first` up to `end`, and records the iterations that `tracing` asks
  // for, unless it is null. It and the grid must outlive the leg.
  Leg(std::unique_ptr<Solver> solver, const LambdaGrid& grid, std::size_t first, std::size_t end,
      const Control* tracing);

  bool done() const override;
  void ask(Query& query) override { solver_->ask(query); }

  // Once done, takes on the next lambda too, after the given round.
  void extend(int after);

  // The lambdas that are finished and have not been taken, in order.
  const std::deque<Solved>& solved() const { return solved_; }
  Solved take();

 private:
  void tell(const Sums& sums) override;
  void record();

  std::unique_ptr<Solver> solver_;
  const LambdaGrid& grid_;
  std::size_t next_;
  std::size_t end_;
  const Control* tracing_;
  std::vector<Estimate> trace_;
  std::deque<Solved> solved_;
};

}  // namespace fspg
