#include <doctest/doctest.h>

#include <stdexcept>
#include <string>

#include "parallel/workers.h"
#include "protocol/messages.h"

using namespace fspg;

TEST_CASE("workers run each job once, and pass on its exception") {
  Workers workers(2);
  for (int count = 0; count < 300; ++count) {
    Indices runs(count);
    workers.run(count, 1e9, [&](int job) { ++runs[job]; });
    CHECK(runs == Indices(count, 1));
  }
  const auto failing = [](int job) { throw std::out_of_range(std::to_string(job)); };
  CHECK_THROWS_AS(workers.run(4, 1e9, failing), std::out_of_range);
}
