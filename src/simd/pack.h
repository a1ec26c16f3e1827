// A vector register of FSPG_WIDTH doubles, for the instruction set FSPG_TARGET.
// All that is built on it has internal linkage, so the linker cannot mix instruction sets.
#pragma once

#include <cstring>

#define FSPG_INLINE FSPG_TARGET inline __attribute__((always_inline))
#define FSPG_UNROLL _Pragma("GCC unroll 8")

namespace fspg {
namespace {

inline constexpr int kWidth = FSPG_WIDTH;
using Pack = double __attribute__((vector_size(kWidth * sizeof(double))));

FSPG_INLINE Pack load(const double* from) {
  Pack pack;
  std::memcpy(&pack, from, sizeof pack);
  return pack;
}

FSPG_INLINE void store(double* to, Pack pack) { std::memcpy(to, &pack, sizeof pack); }

FSPG_INLINE Pack broadcast(double value) { return value - Pack{}; }

FSPG_INLINE Pack smaller(Pack a, Pack b) { return a < b ? a : b; }

FSPG_INLINE Pack larger(Pack a, Pack b) { return a > b ? a : b; }

FSPG_INLINE double sum(Pack pack) {
  using Pair = double __attribute__((vector_size(2 * sizeof(double))));
  Pair pairs[kWidth / 2];
  std::memcpy(&pairs, &pack, sizeof pack);
  FSPG_UNROLL
  for (int half = kWidth / 4; half > 0; half /= 2) {
    FSPG_UNROLL
    for (int i = 0; i < half; ++i) pairs[i] += pairs[i + half];
  }
  return pairs[0][0] + pairs[0][1];
}

}  // namespace
}  // namespace fspg
