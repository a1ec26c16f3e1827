// A vector register of FSPG_WIDTH doubles, for the instruction set FSPG_TARGET.
//
// The width must change no bit of a result. So multiplications and additions are never fused, and a
// sum along a vector is kept in kLine lanes, whatever the width, which are then added in one order.
//
// All that is built on this has internal linkage, so the linker cannot mix instruction sets.
#pragma once

#include <cstring>

#include "core/aligned.h"

#define FSPG_INLINE FSPG_TARGET inline __attribute__((always_inline))
#define FSPG_UNROLL _Pragma("GCC unroll 8")

namespace fspg {
namespace {

inline constexpr int kWidth = FSPG_WIDTH;
inline constexpr int kPacks = kLine / kWidth;  // in a line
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

// Adds the upper half of a line to the lower half, until one number is left.
FSPG_INLINE double sum(const Pack (&line)[kPacks]) {
  using Pair = double __attribute__((vector_size(2 * sizeof(double))));
#if FSPG_WIDTH == 2
  const Pair pair = (line[0] + line[2]) + (line[1] + line[3]);
#elif FSPG_WIDTH == 4
  const Pack half = line[0] + line[1];
  const Pair pair = Pair{half[0], half[1]} + Pair{half[2], half[3]};
#else
  const Pack all = line[0];
  const Pair pair =
      (Pair{all[0], all[1]} + Pair{all[4], all[5]}) + (Pair{all[2], all[3]} + Pair{all[6], all[7]});
#endif
  return pair[0] + pair[1];
}

}  // namespace
}  // namespace fspg
