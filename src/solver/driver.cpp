#include "solver/driver.h"

#include <algorithm>
#include <utility>

#include "parallel/pile.h"

namespace fspg {
namespace {

constexpr int kMostLines = 16;
constexpr double kRunWork = 5e8;      // a tenth of a second, between chances to interrupt
constexpr double kTypicalRows = 500;  // of a federation that has replicas

// A solver's step is a few passes over a square matrix, and some bookkeeping.
double step_work(const Query& query) {
  const double size = static_cast<double>(query.columns.size()) + 50;
  return size * size;
}

}  // namespace

Driver::Driver(Federation& federation, Workers& workers, const Vector& origin)
    : federation_(federation), workers_(workers) {
  request_.origin = origin;
  for (int i = 0; i < std::min(workers.threads(), kMostLines); ++i) {
    std::unique_ptr<Federation> replica = federation.replica();
    if (!replica) break;
    lines_.push_back({std::move(replica), request_, {}});
    lines_.back().request.queries.resize(1);
  }
}

void Driver::finish(const Roster& roster) {
  earlier_rounds_ += std::exchange(stage_rounds_, 0);
  for (;;) {
    waiting_.clear();
    roster(waiting_);
    const auto is_done = [](const Task* task) { return task->done(); };
    waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(), is_done), waiting_.end());
    if (waiting_.empty()) return;
    if (lines_.empty() || waiting_.size() == 1) {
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
  if (lines_.empty()) ++stage_rounds_;
  for (const Task* task : waiting_) stage_rounds_ = std::max(stage_rounds_, task->clock());
}

// Over few rows a round takes microseconds, and for threads to meet after each would cost as much
// again. No task needs another's reply, so each runs many rounds on one thread, to the same bits.
void Driver::run_apart() {
  const double allowance = kRunWork / static_cast<double>(waiting_.size());
  Pile<Task> pile(waiting_);
  workers_.run(static_cast<int>(lines_.size()), kRunWork, [&](int index) {
    Line& line = lines_[index];
    Query& query = line.request.queries[0];
    pile.drain([&](Task& task) {
      for (double work = 0; work < allowance && !task.done();) {
        task.ask(query);
        line.federation->exchange(line.request, line.reply);
        const Sums& sums = line.reply.sums[0];
        if (Task* offspring = task.advance(sums)) pile.add(offspring);
        work += step_work(query) + kTypicalRows * static_cast<double>(sums.gradient.size());
      }
      line.rounds = std::max(line.rounds, task.clock());
    });
  });
  for (Line& line : lines_) stage_rounds_ = std::max(stage_rounds_, std::exchange(line.rounds, 0));
}

}  // namespace fspg
