#include "solver/driver.h"

namespace fspg {

Driver::Driver(Federation& federation, Workers& workers, const Vector& origin)
    : federation_(federation), workers_(workers) {
  request_.origin = origin;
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
  federation_.exchange(request_, reply_);
  workers_.run(static_cast<int>(waiting_.size()), work,
               [this](int i) { waiting_[i]->tell(reply_.sums[i]); });
}

}  // namespace fspg
