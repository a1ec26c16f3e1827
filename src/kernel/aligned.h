// Storage that the vector kernels can read a cache line at a time, with no ragged end.
#pragma once

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace fspg {

constexpr int kLine = 8;  // doubles in a cache line, and in the widest vector register

constexpr int padded(int length) { return (length + kLine - 1) / kLine * kLine; }

template <typename T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{kLine * sizeof(double)};

  LineAllocator() = default;
  template <typename U>
  explicit LineAllocator(const LineAllocator<U>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), kAlignment)); }
  void deallocate(T* data, std::size_t /*n*/) { ::operator delete(data, kAlignment); }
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
