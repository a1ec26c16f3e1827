#include "solver/path.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace fspg {

Path::Path(const Problem& problem, const Control& control, const Groundwork& groundwork,
           const LambdaGrid& grid)
    : problem_(problem), control_(control), grid_(grid) {
  const Control* tracing =
      control.trace && problem.population().fold == kNoFold ? &control : nullptr;
  std::size_t end = 1;
  if (is_accelerated(control) && control.tol > 0) {
    end = Scout::leg_end(grid, 0, 0);
    if (end < grid.length) {
      scout_.emplace(problem, Goal::of(problem.model(), control), *groundwork.null_fit, grid,
                     tracing);
    }
  }
  legs_.emplace_back(make_solver(problem, control, groundwork), grid, 0, end, tracing);
}

void Path::muster(Tasks& tasks) {
  if (scout_) legs_.splice(legs_.end(), scout_->legs());
  do {
    gather();
  } while (estimates_.size() < grid_.length && legs_.front().done() && hand_over());
  for (Leg& leg : legs_) tasks.push_back(&leg);
  if (scout_) tasks.push_back(&*scout_);
}

void Path::gather() {
  Leg& leg = legs_.front();
  while (!leg.solved().empty()) {
    Solved solved = leg.take();
    clock_ = std::max(clock_, solved.clock);
    for (Estimate& entry : solved.trace) {
      trace_.push_back({static_cast<int>(estimates_.size()), std::move(entry)});
    }
    estimates_.push_back(std::move(solved.estimate));
  }
}

// The first leg is done. It gives way to the second, unless there is none, or that one is in a
// worse local minimum: then it takes on another lambda. Returns whether a leg was dropped.
bool Path::hand_over() {
  Leg& leg = legs_.front();
  if (legs_.size() == 1) {
    if (!scout_ || scout_->done()) leg.extend(std::max(clock_, scout_ ? scout_->clock() : 0));
    return false;
  }
  const auto next = std::next(legs_.begin());
  if (next->solved().empty()) {
    if (!next->done()) return false;
    legs_.erase(next);
    return true;
  }
  if (beats(next->solved().front().estimate)) {
    leg.extend(std::max(clock_, next->take().clock));
    return false;
  }
  legs_.pop_front();
  return true;
}

// Whether the last fit, just as it is, does better at the next lambda than `rival`.
bool Path::beats(const Estimate& rival) const {
  const Estimate& last = estimates_.back();
  const double relief = problem_.penalty_value(last.point, grid_.values[estimates_.size() - 1]) -
                        problem_.penalty_value(last.point, grid_.values[estimates_.size()]);
  return last.shifted - relief < rival.shifted - control_.tol * std::min(rival.objective, 1.0);
}

std::size_t Path::progress() const {
  std::size_t solved = estimates_.size();
  for (const Leg& leg : legs_) solved += leg.solved().size();
  return std::min(solved, grid_.length);
}

}  // namespace fspg
