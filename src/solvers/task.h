#pragma once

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
  virtual void tell(const Sums& sums) = 0;
};

using Tasks = std::vector<Task*>;

}  // namespace fspg
