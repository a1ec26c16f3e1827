// Puts the queries of a fit to its clients, and counts the rounds.
#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <memory>
#include <vector>

#include "parallel/workers.h"
#include "protocol/federation.h"
#include "solvers/task.h"

namespace fspg {

class Driver final : public Federation {
 public:
  // Lists the tasks as they now stand. No task is running meanwhile.
  using TaskList = std::function<void(Tasks&)>;

  // `pause` is called before each round, or about ten times a second if rounds are far shorter than
  // that. It may throw to end the fit. The references must outlive the driver.
  Driver(Federation& clients, Workers& workers, std::function<void()> pause);

  int columns() const override { return clients_.columns(); }
  int clients() const override { return clients_.clients(); }
  int most_cross_columns() const override { return clients_.most_cross_columns(); }
  void exchange(const Request& request, Reply& reply) override;

  // Advances the tasks until all on the list are done. `origin` is that of the requests.
  void run(const Vector& origin, const TaskList& list_tasks);
  int rounds() const { return rounds_; }
  // Lets only the first tasks of the list share a round. The others wait for their turn.
  void limit_tasks(std::size_t most) { most_tasks_ = most; }

 private:
  // What one thread needs to ask, and to be answered.
  struct alignas(64) ThreadContext {
    std::unique_ptr<Federation> replica;
    Request request;
    Reply reply;
    int round = 0;  // the latest that its tasks have reached

    // Advances a task by about this much work. Any task that it starts is offered to the other
    // threads, and if they cannot take it the run ends there.
    void advance(Task& task, Federation& asked, double allowance,
                 const std::function<bool(Task*)>& offer);
  };

  void exchange_in_parts(const Request& request, Reply& reply);
  void run_together(const Tasks& tasks);
  int run_apart(const Tasks& tasks);

  Federation& clients_;
  Workers& workers_;
  std::function<void()> pause_;
  // One for each thread if the clients have replicas. Otherwise one, without.
  std::vector<ThreadContext> threads_;
  double last_work_ = 0;  // of the tasks in the last shared round, which stands for the next's
  int rounds_ = 0;
  std::size_t most_tasks_ = std::numeric_limits<std::size_t>::max();
};

}  // namespace fspg
