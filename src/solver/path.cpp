#include "solver/path.h"

#include <algorithm>

namespace fspg {

Path::Path(const Problem& problem, const Control& control, const Groundwork& groundwork,
           const LambdaGrid& grid)
    : problem_(problem),
      control_(control),
      grid_(grid),
      solver_(make_solver(problem, control, groundwork)) {
  solver_->begin(grid.values[0]);
}

bool Path::done() const { return estimates_.size() >= grid_.length; }

void Path::ask(Query& query) { solver_->ask(query); }

void Path::record() {
  const Indices& at = control_.trace_at;
  const int iteration = solver_->iterations();
  if (iteration == 0) return;
  if (at.empty() || std::binary_search(at.begin(), at.end(), iteration)) {
    trace_.push_back({static_cast<int>(estimates_.size()), solver_->estimate()});
  }
}

void Path::tell(const Sums& sums) {
  const bool finished = solver_->tell(sums);
  if (control_.trace && problem_.population().fold == kNoFold) record();
  if (!finished) return;
  estimates_.push_back(solver_->estimate());
  if (!done()) solver_->begin(grid_.values[estimates_.size()]);
}

}  // namespace fspg
