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

  // `threads` includes the calling thread. The others, its helpers, start when they are first
  // needed.
  explicit Workers(int threads);
  ~Workers();
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  int threads() const { return threads_; }
  // Which of them is running this code. The calling thread is 0.
  int this_thread() const;

  // Runs job(0) to job(count - 1) in any order, and returns when all have ended. If any throws, one
  // of the exceptions is rethrown. `work` is roughly their total number of multiplications, and
  // little work stays on the calling thread. A job must not call run().
  void run(int count, double work, const Job& job);

  // Tells the helper threads to end, without waiting, so that the destructor need not wait long.
  // Later jobs run on the calling thread.
  void dismiss();

 private:
  void start_helpers();
  void helper_loop(int index);
  // Takes a job from one end of those left and runs it. Returns false if none was left.
  bool run_one(bool from_front);

  int threads_;
  std::vector<std::thread> helpers_;
  const Job* job_ = nullptr;
  // The range of jobs not yet taken, packed in one word so that it changes atomically: the first in
  // the low 32 bits, and one past the last in the high 32.
  alignas(64) std::atomic<std::uint64_t> untaken_{0};
  alignas(64) std::atomic<int> unfinished_{0};
  std::atomic<int> sleepers_{0};
  std::atomic<bool> closing_{false};
  std::mutex mutex_;
  std::condition_variable wake_;
  std::exception_ptr failure_;
};

}  // namespace fspg
