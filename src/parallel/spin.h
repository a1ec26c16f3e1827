// Busy waiting. A round can take less time than it takes the system to wake a sleeping thread.
#pragma once

#include <thread>

namespace fspg {

// Polls `condition` for some tens of microseconds, and returns true as soon as it holds. Otherwise
// it offers the processor to other threads and returns false.
template <typename Condition>
bool spin_until(const Condition& condition) {
  constexpr int kSpins = 50000;
  for (int spin = 0; spin < kSpins; ++spin) {
    if (condition()) return true;
  }
  std::this_thread::yield();
  return false;
}

}  // namespace fspg
