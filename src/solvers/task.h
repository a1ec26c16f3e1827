#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "protocol/gradient_query.h"

namespace fspg {

// A series of queries, each depending on the replies so far. Tasks ask and are told on any thread.
class Task {
 public:
  virtual ~Task() = default;
  virtual bool done() const = 0;
  // Fills in a query that asks for neither curvature nor a line, and whose other fields are stale.
  virtual void ask(GradientQuery& query) = 0;

  // Tells the task the reply to its query. Returns the task that this started, if any.
  Task* advance(const Sums& sums) {
    ++round_;
    tell(sums);
    return std::exchange(started_, nullptr);
  }

  // The round that it has reached, if all the tasks share their rounds. They need not do so in this
  // process, and then this is the only count.
  int round() const { return round_; }

 protected:
  virtual void tell(const Sums& sums) = 0;
  // The next query depends on something that is known only after this round.
  void wait_until(int round) { round_ = std::max(round_, round); }
  // For tell() to start another task, which must be listed from then on.
  void start(Task& task) {
    task.wait_until(round_);
    started_ = &task;
  }

 private:
  int round_ = 0;
  Task* started_ = nullptr;
};

using Tasks = std::vector<Task*>;

}  // namespace fspg
