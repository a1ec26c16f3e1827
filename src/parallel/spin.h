#pragma once

#include <thread>

namespace fspg {

// Waits some tens of microseconds without a system call, and then yields and returns false.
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
