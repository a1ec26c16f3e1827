// Advances many conversations together, one batch per round.
#pragma once

#include <vector>

#include "client/federation.h"
#include "parallel/workers.h"
#include "solver/survey.h"

namespace fspg {

// A series of queries, each depending on the replies so far. Tasks are told on any thread.
class Task {
 public:
  virtual ~Task() = default;
  virtual bool done() const = 0;
  // Must give the same query until it is told, unless all its stage's queries want every column.
  virtual void ask(Query& query) = 0;
  virtual void tell(const Sums& sums) = 0;
};

class Driver {
 public:
  Driver(Federation& federation, Workers& workers, const Population& all_rows);

  // One round for the tasks that are not done. Returns false if there were none.
  template <typename Tasks>
  bool advance(Tasks& tasks) {
    waiting_.clear();
    for (Task& task : tasks) {
      if (!task.done()) waiting_.push_back(&task);
    }
    if (!waiting_.empty()) round();
    return !waiting_.empty();
  }

  template <typename Tasks>
  void finish(Tasks& tasks) {
    while (advance(tasks)) {
    }
  }

 private:
  void round();
  void put_off_full_gradients();

  Federation& federation_;
  Workers& workers_;
  bool gathers_;
  int waited_ = 0;
  std::vector<Task*> waiting_;
  Request request_;
  Reply reply_;
};

}  // namespace fspg
