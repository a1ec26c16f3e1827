// Advances many conversations together, one batch per round.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "parallel/workers.h"
#include "protocol/federation.h"
#include "solvers/task.h"

namespace fspg {

class Driver {
 public:
  // Lists a stage's tasks as they now stand, the quickest first. It may throw to end the fit.
  using TaskList = std::function<void(Tasks&)>;

  Driver(Federation& federation, Workers& workers, const Vector& origin);

  // Runs a stage until every task on its task_list is done.
  void finish(const TaskList& task_list);

  // Tasks that ran apart count as the rounds that they would have shared.
  int rounds() const { return earlier_rounds_ + stage_rounds_; }

 private:
  // One thread's own way to the rows.
  struct alignas(64) ThreadContext {
    std::unique_ptr<Federation> federation;
    Request request;
    Reply reply;
    int rounds = 0;  // the latest clock of its tasks
  };

  void step_together();
  void run_apart();

  Federation& federation_;
  Workers& workers_;
  Request request_;
  Reply reply_;
  std::vector<ThreadContext> threads_;  // none unless the rows are few and at hand
  Tasks waiting_;
  int earlier_rounds_ = 0;
  int stage_rounds_ = 0;
};

}  // namespace fspg
