// Advances many tasks together, with one batch of queries in each round.
#pragma once

#include <functional>

#include "parallel/workers.h"
#include "protocol/federation.h"
#include "solvers/task.h"

namespace fspg {

// Lists the tasks as they now stand, before each round. It may throw to end the fit.
using TaskList = std::function<void(Tasks&)>;

// Runs rounds until every task on the list is done. `origin` is that of the requests.
void run_tasks(Federation& federation, Workers& workers, const Vector& origin,
               const TaskList& list_tasks);

}  // namespace fspg
