#include "kernel/aligned.h"

#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace fspg {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;

std::align_val_t alignment(std::size_t bytes) {
  return std::align_val_t{bytes < 2 * kHugePage ? kLine * sizeof(double) : kHugePage};
}

}  // namespace

// Small pages make a large array slow to touch first, and scatter its columns in the cache.
void* allocate_lines(std::size_t bytes) {
  void* data = ::operator new(bytes, alignment(bytes));
#ifdef MADV_HUGEPAGE
  if (alignment(bytes) == std::align_val_t{kHugePage}) madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return data;
}

void release_lines(void* data, std::size_t bytes) { ::operator delete(data, alignment(bytes)); }

}  // namespace fspg
