#include "solver/driver.h"

#include <algorithm>
#include <utility>

namespace fspg {
namespace {

constexpr double kCachedNumbers = 2e6;
constexpr int kLongestWait = 2;  // rounds

}  // namespace

Driver::Driver(Federation& federation, Workers& workers, const Population& all_rows)
    : federation_(federation),
      workers_(workers),
      gathers_(all_rows.rows * federation.columns() > kCachedNumbers) {
  request_.origin = all_rows.mean;
}

// Beyond the cache, reading the rows costs more than a gradient does. So tasks that want every
// column wait a little for others that will, and share one reading. No task's own sequence changes.
void Driver::put_off_full_gradients() {
  std::vector<Query>& queries = request_.queries;
  const auto full = static_cast<std::size_t>(std::count_if(
      queries.begin(), queries.end(), [](const Query& query) { return query.all_columns; }));
  waited_ = full == 0 || full == queries.size() || waited_ == kLongestWait ? 0 : waited_ + 1;
  if (waited_ == 0) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    if (queries[i].all_columns) continue;
    std::swap(queries[kept], queries[i]);
    waiting_[kept++] = waiting_[i];
  }
  queries.resize(kept);
  waiting_.resize(kept);
}

void Driver::round() {
  request_.queries.resize(waiting_.size());
  double work = 0;
  for (std::size_t i = 0; i < waiting_.size(); ++i) {
    waiting_[i]->ask(request_.queries[i]);
    // A solver's step is a few passes over a square matrix, and some bookkeeping.
    const double size = static_cast<double>(request_.queries[i].columns.size()) + 50;
    work += 3 * size * size;
  }
  if (gathers_) put_off_full_gradients();
  federation_.exchange(request_, reply_);
  workers_.run(static_cast<int>(waiting_.size()), work,
               [this](int i) { waiting_[i]->tell(reply_.sums[i]); });
}

}  // namespace fspg
