// Storage that the vector kernels can read a cache line at a time, with no ragged end.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace fspg {

constexpr int kLine = 8;  // doubles in a cache line, and in the widest vector register

constexpr int padded(int length) { return (length + kLine - 1) / kLine * kLine; }

void* allocate_lines(std::size_t bytes);
void release_lines(void* data);

template <typename T>
struct LineAllocator {
  using value_type = T;

  LineAllocator() = default;
  template <typename U>
  explicit LineAllocator(const LineAllocator<U>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(allocate_lines(n * sizeof(T))); }
  void deallocate(T* data, std::size_t /*n*/) { release_lines(data); }
  bool operator==(const LineAllocator& /*other*/) const { return true; }
  bool operator!=(const LineAllocator& /*other*/) const { return false; }
};

using AlignedVector = std::vector<double, LineAllocator<double>>;

// Keeps the first `length` entries, and fills the rest of their last line with zeros.
inline void resize_padded(AlignedVector& vector, int length) {
  vector.resize(length);
  vector.resize(padded(length));
}

}  // namespace fspg
