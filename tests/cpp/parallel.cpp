#include <doctest/doctest.h>

#include <stdexcept>
#include <string>

#include "parallel/work_stack.h"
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

TEST_CASE("a stack is drained once, with what is added to it, even if some work fails") {
  Workers workers(2);
  for (const int failing : {-1, 40}) {
    Indices runs(101);
    WorkStack<int> stack({runs.data()});
    // Item i adds items 2i + 1 and 2i + 2.
    const auto work = [&](int& item) {
      ++item;
      const auto i = static_cast<int>(&item - runs.data());
      for (int next = 2 * i + 1; next <= std::min(2 * i + 2, 100); ++next) stack.add(&runs[next]);
      if (i == failing) throw std::out_of_range("failed");
    };
    const auto drain = [&] { workers.run(2, 1e9, [&](int) { stack.drain(work); }); };
    if (failing < 0) {
      drain();
    } else {
      CHECK_THROWS_AS(drain(), std::out_of_range);
    }
    CHECK(runs == Indices(101, 1));
  }
}
