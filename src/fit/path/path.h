// One problem solved at every lambda: the legs that share the work, and their results in order.
#pragma once

#include <list>
#include <optional>
#include <vector>

#include "fit/path/leg.h"
#include "fit/path/scout.h"
#include "solvers/methods.h"

namespace fspg {

struct TraceEntry {
  int lambda_index = 0;
  Estimate estimate;
};

class Path {
 public:
  // What the context refers to must outlive the path.
  Path(const PathContext& context, const Method& method, const SolverInputs& inputs);

  // Between rounds: gathers what is finished, and adds the tasks that remain.
  void collect_tasks(Tasks& tasks);

  const Problem& problem() const { return context_.problem; }
  // One for each lambda up to the first that is unfinished.
  const std::vector<Estimate>& estimates() const { return estimates_; }
  std::vector<Estimate>& estimates() { return estimates_; }
  const std::vector<TraceEntry>& trace() const { return trace_; }
  bool saturates_at(std::size_t index) const {
    return context_.saturates(estimates_[index], estimates_[0].loss);
  }
  // Lambdas finished, in any leg.
  std::size_t progress() const;

 private:
  void add_started_legs(const Method& method, const SolverInputs& inputs);
  void gather();
  bool hand_over();
  bool beats(const Estimate& rival) const;

  PathContext context_;
  std::optional<Scout> scout_;
  std::list<Leg> legs_;
  std::vector<Estimate> estimates_;
  int round_ = 0;  // by which they were all known
  std::vector<TraceEntry> trace_;
};

}  // namespace fspg
