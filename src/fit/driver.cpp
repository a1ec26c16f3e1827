#include "fit/driver.h"

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <utility>

#include "parallel/work_stack.h"

namespace fspg {
namespace {

constexpr double kWorkBetweenPauses = 1e9;  // multiplications: about a tenth of a second
constexpr double kTypicalRows = 1000;       // of clients that have replicas
// Clients hold several partial answers to each query, so a larger request is put in parts.
constexpr int kMostQueries = 4096;

// A solver's step is some bookkeeping, and a factorisation or a few passes over a square matrix.
double step_work(const GradientQuery& query) {
  const double size = static_cast<double>(query.columns.size()) + 50;
  return (query.cross ? 4 + size / 4 : 4) * size * size;
}

void ask(Task& task, GradientQuery& query) {
  query.cross.reset();
  query.line.reset();
  query.stride.reset();
  task.ask(query);
}

}  // namespace

Driver::Driver(Federation& clients, Workers& workers, std::function<void()> pause)
    : clients_(clients), workers_(workers), pause_(std::move(pause)) {
  do {
    threads_.emplace_back().replica = clients.replica();
  } while (threads_.back().replica && static_cast<int>(threads_.size()) < workers.threads());
}

void Driver::exchange(const Request& request, Reply& reply) {
  // A lazy reply refers to its request, which must therefore stay whole.
  if (request.size() > kMostQueries && !request.lazy) {
    exchange_in_parts(request, reply);
    return;
  }
  pause_();
  clients_.exchange(request, reply);
  ++rounds_;
}

void Driver::exchange_in_parts(const Request& request, Reply& reply) {
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    const std::vector<Kind>& queries = request.of<Kind>();
    reply.to<Kind>().clear();
    for (auto first = queries.begin(), last = first; first != queries.end(); first = last) {
      last += std::min<std::ptrdiff_t>(kMostQueries, queries.end() - first);
      Request part;
      part.origin = request.origin;
      part.of<Kind>().assign(first, last);
      Reply answers;
      pause_();
      clients_.exchange(part, answers);
      ++rounds_;
      std::move(answers.to<Kind>().begin(), answers.to<Kind>().end(),
                std::back_inserter(reply.to<Kind>()));
    }
  });
}

void Driver::run(const Vector& origin, const TaskList& list_tasks) {
  for (ThreadContext& own : threads_) {
    own.request.origin = origin;
    own.request.lazy = true;
    own.round = 0;
  }
  const int earlier_rounds = rounds_;
  for (Tasks tasks;; tasks.clear()) {
    list_tasks(tasks);
    const auto is_done = [](const Task* task) { return task->done(); };
    tasks.erase(std::remove_if(tasks.begin(), tasks.end(), is_done), tasks.end());
    if (tasks.empty()) return;
    if (threads_[0].replica) {
      rounds_ = earlier_rounds + run_apart(tasks);
    } else {
      tasks.resize(std::min(tasks.size(), most_tasks_));
      run_together(tasks);
    }
  }
}

// One round, with a query from each task.
void Driver::run_together(const Tasks& tasks) {
  ThreadContext& own = threads_[0];
  std::vector<GradientQuery>& queries = own.request.of<GradientQuery>();
  queries.resize(tasks.size());
  const auto count = static_cast<int>(tasks.size());
  workers_.run(count, last_work_, [&](int i) { ask(*tasks[i], queries[i]); });
  last_work_ = 0;
  for (const GradientQuery& query : queries) last_work_ += step_work(query);
  exchange(own.request, own.reply);
  workers_.run(count, last_work_,
               [&](int i) { tasks[i]->advance(own.reply.to<GradientQuery>()[i]); });
}

// Where a query takes microseconds, threads that met after each would lose as much again. No task
// needs another's reply, so each stays on one thread for many rounds, and gets the same bits.
// Returns the rounds that the tasks would have shared.
int Driver::run_apart(const Tasks& tasks) {
  pause_();
  const double allowance = kWorkBetweenPauses / static_cast<double>(tasks.size());
  if (tasks.size() == 1) {
    // The clients themselves can divide a query between the threads.
    threads_[0].advance(*tasks[0], clients_, allowance, [](Task*) { return false; });
  } else {
    WorkStack<Task> stack(tasks);
    const auto offer = [&stack](Task* started) {
      stack.push(started);
      return true;
    };
    workers_.run(static_cast<int>(threads_.size()), kWorkBetweenPauses, [&](int i) {
      ThreadContext& own = threads_[i];
      stack.drain([&](Task& task) { own.advance(task, *own.replica, allowance, offer); });
    });
  }
  int round = 0;
  for (const ThreadContext& own : threads_) round = std::max(round, own.round);
  return round;
}

void Driver::ThreadContext::advance(Task& task, Federation& asked, double allowance,
                                    const std::function<bool(Task*)>& offer) {
  request.of<GradientQuery>().resize(1);
  GradientQuery& query = request.of<GradientQuery>()[0];
  for (double work = 0; work < allowance && !task.done();) {
    ask(task, query);
    asked.exchange(request, reply);
    const Sums& sums = reply.to<GradientQuery>()[0];
    if (Task* started = task.advance(sums); started != nullptr && !offer(started)) break;
    work += step_work(query) + kTypicalRows * static_cast<double>(sums.gradient.size());
  }
  round = std::max(round, task.round());
}

}  // namespace fspg
