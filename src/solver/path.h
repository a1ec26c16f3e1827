// One problem solved at each lambda in turn.
#pragma once

#include <memory>
#include <vector>

#include "solver/driver.h"
#include "solver/methods.h"

namespace fspg {

// The lambdas that all paths share.
struct LambdaGrid {
  Vector values;
  bool automatic = false;
  std::size_t length = 0;  // shortened, between rounds, when an automatic path saturates
};

struct TraceEntry {
  int lambda_index = 0;
  Estimate estimate;
};

class Path final : public Task {
 public:
  // The problem, control and grid must outlive the path.
  Path(const Problem& problem, const Control& control, const Groundwork& groundwork,
       const LambdaGrid& grid);

  bool done() const override;
  void ask(Query& query) override;
  void tell(const Sums& sums) override;

  const Problem& problem() const { return problem_; }
  // One for each lambda finished so far.
  const std::vector<Estimate>& estimates() const { return estimates_; }
  std::vector<Estimate>& estimates() { return estimates_; }
  const std::vector<TraceEntry>& trace() const { return trace_; }

 private:
  void record();

  const Problem& problem_;
  const Control& control_;
  const LambdaGrid& grid_;
  std::unique_ptr<Solver> solver_;
  std::vector<Estimate> estimates_;
  std::vector<TraceEntry> trace_;
};

}  // namespace fspg
