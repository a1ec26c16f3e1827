#include "fit/driver.h"

#include <algorithm>
#include <cstddef>

namespace fspg {
namespace {

// A solver's step is some bookkeeping, and a factorisation or a few passes over a square matrix.
double step_work(const GradientQuery& query) {
  const double size = static_cast<double>(query.columns.size()) + 50;
  return (query.cross ? 4 + size / 4 : 4) * size * size;
}

}  // namespace

void run_tasks(Federation& federation, Workers& workers, const Vector& origin,
               const TaskList& list_tasks) {
  Request request;
  request.origin = origin;
  request.lazy = true;
  std::vector<GradientQuery>& queries = request.of<GradientQuery>();
  Reply reply;
  Tasks tasks;
  const auto ask = [&](int i) {
    queries[i].cross.reset();
    queries[i].line.reset();
    tasks[i]->ask(queries[i]);
  };
  const auto tell = [&](int i) { tasks[i]->tell(reply.to<GradientQuery>()[i]); };
  double work = 0;  // that of the last round stands for the next's
  for (;;) {
    tasks.clear();
    list_tasks(tasks);
    const auto is_done = [](const Task* task) { return task->done(); };
    tasks.erase(std::remove_if(tasks.begin(), tasks.end(), is_done), tasks.end());
    if (tasks.empty()) return;
    queries.resize(tasks.size());
    if (federation.exchange_singly(request, reply, std::cref(ask), std::cref(tell))) continue;
    workers.run(static_cast<int>(tasks.size()), work, std::cref(ask));
    work = 0;
    for (const GradientQuery& query : queries) work += step_work(query);
    federation.exchange(request, reply);
    workers.run(static_cast<int>(tasks.size()), work, std::cref(tell));
  }
}

}  // namespace fspg
