// Threads that live for one fit. None outlives it, so a process may fork between fits, which
// OpenMP's lasting pool does not allow.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace fspg {

class Workers {
 public:
  using Job = std::function<void(int)>;

  // `threads` counts the caller. The others start when they are first needed.
  explicit Workers(int threads);
  ~Workers();
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  int threads() const { return threads_; }

  // Runs job(0) to job(count - 1) in any order, and rethrows an exception of theirs. `work` is
  // roughly their number of multiplications: too little is not worth sharing. Not re-entrant.
  void run(int count, double work, const Job& job);

  // Lets the other threads end while the caller goes on alone, to save waiting for them later.
  void dismiss();

 private:
  void start();
  void serve();
  bool run_one(bool from_front);

  int threads_;
  std::vector<std::thread> helpers_;
  const Job* job_ = nullptr;
  // The first job not yet taken in the low half, and one past the last in the high half.
  alignas(64) std::atomic<std::uint64_t> untaken_{0};
  alignas(64) std::atomic<int> unfinished_{0};
  std::atomic<int> sleepers_{0};
  std::atomic<bool> closing_{false};
  std::mutex mutex_;
  std::condition_variable wake_;
  std::exception_ptr failure_;
};

}  // namespace fspg
