#include "fit/driver.h"

#include <algorithm>
#include <cstddef>

namespace fspg {
namespace {

// A solver's step is a few passes over a square matrix, and some bookkeeping.
double step_work(const GradientQuery& query) {
  const double size = static_cast<double>(query.columns.size()) + 50;
  return 4 * size * size;
}

}  // namespace

void run_tasks(Federation& federation, Workers& workers, const Vector& origin,
               const TaskList& list_tasks) {
  Request request;
  request.origin = origin;
  std::vector<GradientQuery>& queries = request.of<GradientQuery>();
  Reply reply;
  Tasks tasks;
  for (;;) {
    tasks.clear();
    list_tasks(tasks);
    const auto is_done = [](const Task* task) { return task->done(); };
    tasks.erase(std::remove_if(tasks.begin(), tasks.end(), is_done), tasks.end());
    if (tasks.empty()) return;
    queries.resize(tasks.size());
    double work = 0;
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      queries[i].cross.reset();
      queries[i].line.reset();
      tasks[i]->ask(queries[i]);
      work += step_work(queries[i]);
    }
    federation.exchange(request, reply);
    workers.run(static_cast<int>(tasks.size()), work,
                [&](int i) { tasks[i]->tell(reply.to<GradientQuery>()[i]); });
  }
}

}  // namespace fspg
