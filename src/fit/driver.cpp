#include "fit/driver.h"

#include <algorithm>
#include <utility>

#include "parallel/work_stack.h"

namespace fspg {
namespace {

constexpr int kMostThreads = 16;
constexpr double kRunWork = 5e8;      // a tenth of a second, between chances to interrupt
constexpr double kTypicalRows = 500;  // of a federation that has replicas

// A solver's step is a few passes over a square matrix, and some bookkeeping.
double step_work(const GradientQuery& query) {
  const double size = static_cast<double>(query.columns.size()) + 50;
  return size * size;
}

}  // namespace

Driver::Driver(Federation& federation, Workers& workers, const Vector& origin)
    : federation_(federation), workers_(workers) {
  request_.origin = origin;
  for (int i = 0; i < std::min(workers.threads(), kMostThreads); ++i) {
    std::unique_ptr<Federation> replica = federation.replica();
    if (!replica) break;
    threads_.push_back({std::move(replica), request_, {}});
    threads_.back().request.queries.resize(1);
  }
}

void Driver::finish(const TaskList& task_list) {
  earlier_rounds_ += std::exchange(stage_rounds_, 0);
  for (;;) {
    waiting_.clear();
    task_list(waiting_);
    const auto is_done = [](const Task* task) { return task->done(); };
    waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(), is_done), waiting_.end());
    if (waiting_.empty()) return;
    if (threads_.empty() || waiting_.size() == 1) {
      step_together();
    } else {
      run_apart();
    }
  }
}

void Driver::step_together() {
  request_.queries.resize(waiting_.size());
  double work = 0;
  for (std::size_t i = 0; i < waiting_.size(); ++i) {
    waiting_[i]->ask(request_.queries[i]);
    work += step_work(request_.queries[i]);
  }
  federation_.exchange(request_, reply_);
  workers_.run(static_cast<int>(waiting_.size()), work,
               [this](int i) { waiting_[i]->advance(reply_.sums[i]); });
  if (threads_.empty()) ++stage_rounds_;
  for (const Task* task : waiting_) stage_rounds_ = std::max(stage_rounds_, task->clock());
}

// Over few rows a round takes microseconds, and for threads to meet after each would cost as much
// again. No task needs another's reply, so each runs many rounds on one thread, to the same bits.
void Driver::run_apart() {
  const double allowance = kRunWork / static_cast<double>(waiting_.size());
  WorkStack<Task> stack(waiting_);
  workers_.run(static_cast<int>(threads_.size()), kRunWork, [&](int index) {
    ThreadContext& thread = threads_[index];
    GradientQuery& query = thread.request.queries[0];
    stack.drain([&](Task& task) {
      for (double work = 0; work < allowance && !task.done();) {
        task.ask(query);
        thread.federation->exchange(thread.request, thread.reply);
        const Sums& sums = thread.reply.sums[0];
        if (Task* offspring = task.advance(sums)) stack.add(offspring);
        work += step_work(query) + kTypicalRows * static_cast<double>(sums.gradient.size());
      }
      thread.rounds = std::max(thread.rounds, task.clock());
    });
  });
  for (ThreadContext& thread : threads_)
    stage_rounds_ = std::max(stage_rounds_, std::exchange(thread.rounds, 0));
}

}  // namespace fspg
