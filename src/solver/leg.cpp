#include "solver/leg.h"

#include <algorithm>
#include <utility>

namespace fspg {

Leg::Leg(std::unique_ptr<Solver> solver, const LambdaGrid& grid, std::size_t first, std::size_t end,
         const Control* tracing)
    : solver_(std::move(solver)), grid_(grid), next_(first), end_(end), tracing_(tracing) {
  solver_->begin(grid.values[first]);
}

bool Leg::done() const { return next_ >= std::min(end_, grid_.length); }

void Leg::record() {
  const Indices& at = tracing_->trace_at;
  const int iteration = solver_->iterations();
  if (iteration == 0) return;
  if (at.empty() || std::binary_search(at.begin(), at.end(), iteration)) {
    trace_.push_back(solver_->estimate());
  }
}

void Leg::tell(const Sums& sums) {
  const bool finished = solver_->tell(sums);
  if (tracing_ != nullptr) record();
  if (!finished) return;
  solved_.push_back({solver_->estimate(), std::exchange(trace_, {}), clock()});
  ++next_;
  if (!done()) solver_->begin(grid_.values[next_]);
}

void Leg::extend(int after) {
  wait_for(after);
  end_ = next_ + 1;
  solver_->begin(grid_.values[next_]);
}

Solved Leg::take() {
  Solved first = std::move(solved_.front());
  solved_.pop_front();
  return first;
}

}  // namespace fspg
