#include "fit/path/path.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "fit/path/start.h"

namespace fspg {

Path::Path(const PathContext& context, const Method& method, const SolverInputs& inputs)
    : context_(context) {
  if (!problem().model().start.empty() && problem().population().fold == kNoFold) {
    add_started_legs(method, inputs);
    return;
  }
  std::unique_ptr<Solver> solver = method.make(context.problem, context.control, inputs);
  std::size_t end = 1;
  if (std::unique_ptr<Solver> rough = solver->branch(Scout::loosened(context));
      rough && context.control.tol > 0) {
    end = Scout::leg_end(context.grid, 0, 0);
    if (end < context.grid.length) scout_.emplace(context, std::move(rough));
  }
  legs_.emplace_back(std::move(solver), context, 0, end);
}

// Each start has a leg, which runs up to the next.
void Path::add_started_legs(const Method& method, const SolverInputs& inputs) {
  for (std::size_t first = 0, end = 1; first < context_.grid.length; first = end++) {
    while (end < context_.grid.length && !has_start(problem(), end)) ++end;
    const std::optional<Point> start = start_point(problem(), first);
    SolverInputs own = inputs;
    own.start = start ? &*start : nullptr;
    legs_.emplace_back(method.make(problem(), context_.control, own), context_, first, end);
  }
}

void Path::collect_tasks(Tasks& tasks) {
  if (scout_) legs_.splice(legs_.end(), scout_->legs());
  do {
    gather();
  } while (estimates_.size() < context_.grid.length && legs_.front().done() && hand_over());
  for (Leg& leg : legs_) tasks.push_back(&leg);
  if (scout_) tasks.push_back(&*scout_);
}

void Path::gather() {
  Leg& leg = legs_.front();
  while (!leg.solved().empty()) {
    Solved solved = leg.take();
    for (Estimate& entry : solved.trace) {
      trace_.push_back({static_cast<int>(estimates_.size()), std::move(entry)});
    }
    estimates_.push_back(std::move(solved.estimate));
    round_ = std::max(round_, solved.round);
  }
}

// The first leg is done. It gives way to the second, unless that one starts later or not at all, or
// is in a worse local minimum: then it takes on another lambda. A start that the user gave is never
// overruled. Returns whether a leg was dropped.
bool Path::hand_over() {
  Leg& leg = legs_.front();
  if (legs_.size() == 1) {
    if (!scout_ || scout_->done()) leg.extend(std::max(round_, scout_ ? scout_->round() : 0));
    return false;
  }
  const auto next = std::next(legs_.begin());
  if (next->first_untaken() > estimates_.size()) {
    leg.extend(round_);
    return false;
  }
  if (next->solved().empty()) {
    if (!next->done()) return false;
    legs_.erase(next);
    return true;
  }
  if (scout_ && beats(next->solved().front().estimate)) {
    leg.extend(std::max(round_, next->take().round));
    return false;
  }
  legs_.pop_front();
  return true;
}

// Whether the last fit, just as it is, does better at the next lambda than `rival`. A fold's fits
// are only scored, and the slowest fold sets the rounds. So a fold goes on from its last fit only
// if the objective would otherwise rise.
bool Path::beats(const Estimate& rival) const {
  const Estimate& last = estimates_.back();
  double objective = last.shifted;
  if (problem().population().fold == kNoFold) {
    objective -= problem().penalty_value(last.point, context_.grid.values[estimates_.size() - 1]) -
                 problem().penalty_value(last.point, context_.grid.values[estimates_.size()]);
  }
  return objective < rival.shifted - context_.control.tol * std::min(rival.objective, 1.0);
}

std::size_t Path::progress() const {
  std::size_t solved = estimates_.size();
  for (const Leg& leg : legs_) solved += leg.solved().size();
  return std::min(solved, context_.grid.length);
}

}  // namespace fspg
