#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "protocol/messages.h"

namespace fspg {

// A series of queries, each depending on the replies so far. Tasks are told on any thread.
class Task {
 public:
  virtual ~Task() = default;
  virtual bool done() const = 0;
  virtual void ask(GradientQuery& query) = 0;

  // Tells the task its reply, and returns the new task that came of it, if any.
  Task* advance(const Sums& sums) {
    ++clock_;
    tell(sums);
    return std::exchange(offspring_, nullptr);
  }

  // The round of its stage in which the task was last told, or for which it waited.
  int clock() const { return clock_; }

 protected:
  virtual void tell(const Sums& sums) = 0;
  void wait_for(int round) { clock_ = std::max(clock_, round); }
  // For tell() to start another task, which the stage's task_list must list from then on.
  void spawn(Task& task) {
    task.wait_for(clock_);
    offspring_ = &task;
  }

 private:
  int clock_ = 0;
  Task* offspring_ = nullptr;
};

using Tasks = std::vector<Task*>;

}  // namespace fspg
