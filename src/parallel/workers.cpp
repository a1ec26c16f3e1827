#include "parallel/workers.h"

#include <algorithm>
#include <chrono>
#include <system_error>
#include <utility>

#include "parallel/spin.h"

namespace fspg {
namespace {

constexpr double kLeastSharedWork = 4e4;  // multiplications; fewer take less time than sharing them
constexpr int kHalfBits = 32;
// Rounds follow one another in microseconds, and waking a thread takes longer than that.
constexpr auto kSpinBeforeSleep = std::chrono::microseconds(500);

thread_local int thread_index = 0;

std::uint32_t front(std::uint64_t range) { return static_cast<std::uint32_t>(range); }
std::uint32_t back(std::uint64_t range) { return static_cast<std::uint32_t>(range >> kHalfBits); }
bool empty(std::uint64_t range) { return front(range) == back(range); }

}  // namespace

Workers::Workers(int threads) : threads_(std::max(threads, 1)) {
  static const auto cores = static_cast<int>(std::thread::hardware_concurrency());
  if (cores > 0) threads_ = std::min(threads_, std::max(cores, 2));
}

Workers::~Workers() {
  dismiss();
  for (std::thread& helper : helpers_) helper.join();
}

// Workers without helpers may be called from the helper of others.
int Workers::this_thread() const { return threads_ == 1 ? 0 : thread_index; }

void Workers::dismiss() {
  threads_ = 1;
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    closing_ = true;
  }
  wake_.notify_all();
}

void Workers::start_helpers() {
  try {
    for (int index = 1; index < threads_; ++index) {
      helpers_.emplace_back([this, index] { helper_loop(index); });
    }
  } catch (const std::system_error&) {
    threads_ = static_cast<int>(helpers_.size()) + 1;  // fewer threads give the same answer
  }
}

void Workers::run(int count, double work, const Job& job) {
  if (threads_ == 1 || count < 2 || work < kLeastSharedWork) {
    for (int i = 0; i < count; ++i) job(i);
    return;
  }
  if (helpers_.empty()) start_helpers();
  job_ = &job;
  unfinished_.store(count, std::memory_order_relaxed);
  untaken_ = static_cast<std::uint64_t>(count) << kHalfBits;
  if (sleepers_ > 0) {
    const std::lock_guard<std::mutex> lock(mutex_);
    wake_.notify_all();
  }
  while (run_one(true)) {
  }
  while (!spin_until([this] { return unfinished_ == 0; })) {
  }
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

// The calling thread takes jobs from the front and its helpers from the back. Each thread thus
// tends to get the same jobs in every round, whose data are still in its cache. And if the system
// suspends an idle helper, the others simply do its share.
bool Workers::run_one(bool from_front) {
  std::uint64_t range = untaken_;
  std::uint64_t rest = 0;
  do {
    if (empty(range)) return false;
    rest = from_front ? range + 1 : range - (std::uint64_t{1} << kHalfBits);
  } while (!untaken_.compare_exchange_weak(range, rest));
  try {
    (*job_)(static_cast<int>(from_front ? front(range) : back(rest)));
  } catch (...) {
    const std::lock_guard<std::mutex> lock(mutex_);
    failure_ = std::current_exception();
  }
  --unfinished_;
  return true;
}

void Workers::helper_loop(int index) {
  thread_index = index;
  const auto needed = [this] { return !empty(untaken_) || closing_; };
  while (!closing_) {
    while (run_one(false)) {
    }
    if (spin_until(needed)) continue;
    const auto sleep_at = std::chrono::steady_clock::now() + kSpinBeforeSleep;
    while (!spin_until(needed) && std::chrono::steady_clock::now() < sleep_at) {
    }
    if (needed()) continue;
    std::unique_lock<std::mutex> lock(mutex_);
    ++sleepers_;
    wake_.wait(lock, needed);
    --sleepers_;
  }
}

}  // namespace fspg
