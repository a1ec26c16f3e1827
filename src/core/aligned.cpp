#include "core/aligned.h"

#include <cstdint>
#include <cstring>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace fspg {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;

}  // namespace

// The system's aligned allocation is several times slower than its plain one, so this aligns by
// hand, and keeps the plain address just before the data.
void* allocate_lines(std::size_t bytes) {
  const std::size_t alignment = bytes < 2 * kHugePage ? kLine * sizeof(double) : kHugePage;
  void* plain = ::operator new(bytes + alignment);
  char* data = static_cast<char*>(plain) + alignment -
               (reinterpret_cast<std::uintptr_t>(plain) & (alignment - 1));
  std::memcpy(data - sizeof plain, &plain, sizeof plain);
#ifdef MADV_HUGEPAGE
  // Small pages make a large array slow to touch first, and scatter its columns in the cache.
  if (alignment == kHugePage) madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return data;
}

void release_lines(void* data) {
  void* plain = nullptr;
  std::memcpy(&plain, static_cast<char*>(data) - sizeof plain, sizeof plain);
  ::operator delete(plain);
}

}  // namespace fspg
