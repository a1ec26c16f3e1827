#include "fit/path/leg.h"

#include <algorithm>
#include <utility>

namespace fspg {

Leg::Leg(std::unique_ptr<Solver> solver, const PathContext& context, std::size_t first,
         std::size_t end, double first_loss)
    : solver_(std::move(solver)),
      context_(context),
      next_(first),
      end_(end),
      first_loss_(first_loss) {
  solver_->begin(context.grid.values[first]);
}

bool Leg::done() const { return next_ >= std::min(end_, context_.grid.length); }

void Leg::record() {
  const Indices& at = context_.control.trace_at;
  const int iteration = solver_->iterations();
  if (iteration == 0) return;
  if (at.empty() || std::binary_search(at.begin(), at.end(), iteration)) {
    trace_.push_back(solver_->estimate());
  }
}

void Leg::tell(const Sums& sums) {
  const bool finished = solver_->tell(sums);
  if (context_.control.trace && context_.problem.population().fold == kNoFold) record();
  if (!finished) return;
  solved_.push_back({solver_->estimate(), std::exchange(trace_, {}), round()});
  const Estimate& estimate = solved_.back().estimate;
  if (next_++ == 0) first_loss_ = estimate.loss;
  if (context_.may_end(estimate, first_loss_)) end_ = next_;
  if (!done()) solver_->begin(context_.grid.values[next_]);
}

void Leg::extend(int round) {
  wait_until(round);
  end_ = next_ + 1;
  solver_->begin(context_.grid.values[next_]);
}

Solved Leg::take() {
  Solved first = std::move(solved_.front());
  solved_.pop_front();
  return first;
}

}  // namespace fspg
