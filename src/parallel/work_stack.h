// Items that several threads take, newest first, and may add to as they work.
#pragma once

#include <atomic>
#include <mutex>
#include <utility>
#include <vector>

#include "parallel/spin.h"

namespace fspg {

template <typename Item>
class WorkStack {
 public:
  explicit WorkStack(std::vector<Item*> items)
      : items_(std::move(items)), untaken_(items_.size()), unfinished_(items_.size()) {}

  void push(Item* item) {
    const std::lock_guard<std::mutex> lock(mutex_);
    items_.push_back(item);
    ++unfinished_;
    ++untaken_;
  }

  // Works on items until every one is finished, by this thread or another, or until `work` throws.
  template <typename Work>
  void drain(const Work& work) {
    while (unfinished_ > 0) {
      if (!spin_until([this] { return untaken_ > 0 || unfinished_ == 0; })) continue;
      Item* item = pop();
      if (item == nullptr) continue;
      try {
        work(*item);
      } catch (...) {
        --unfinished_;
        throw;
      }
      --unfinished_;
    }
  }

 private:
  // Returns null if another thread took the last.
  Item* pop() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (items_.empty()) return nullptr;
    Item* item = items_.back();
    items_.pop_back();
    --untaken_;
    return item;
  }

  std::mutex mutex_;
  std::vector<Item*> items_;
  std::atomic<std::size_t> untaken_;
  std::atomic<std::size_t> unfinished_;
};

}  // namespace fspg
