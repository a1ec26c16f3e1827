// A stack of items to work on, which several threads take from and may add to as they work.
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

  void add(Item* item) {
    const std::lock_guard<std::mutex> lock(mutex_);
    items_.push_back(item);
    ++unfinished_;
    ++untaken_;
  }

  // Calls `work` on one item after another, until every item is finished, by this thread or
  // another, or until `work` throws. An idle thread waits, as a busy one may yet add an item.
  template <typename Work>
  void drain(const Work& work) {
    while (unfinished_ > 0) {
      if (!spin_until([this] { return untaken_ > 0 || unfinished_ == 0; })) continue;
      Item* item = take();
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
  Item* take() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (items_.empty()) return nullptr;
    Item* item = items_.back();
    items_.pop_back();
    --untaken_;
    return item;
  }

  std::mutex mutex_;
  std::vector<Item*> items_;
  std::atomic<std::size_t> untaken_;     // items_.size(), to be read without the lock
  std::atomic<std::size_t> unfinished_;  // those untaken, and those being worked on
};

}  // namespace fspg
