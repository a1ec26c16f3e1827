// Short loops over the coordinator's vectors, written in scalar form where they are used, and
// compiled for each instruction set. A loop of fixed length whose sums are kept by lane is one that
// compilers vectorise at their default settings; one that does not still gets the same answer.
#pragma once

#include <algorithm>
#include <array>

#include "client/kernels/kernels.h"

#ifdef __clang__
#define FSPG_INDEPENDENT  // its own pragma warns of every loop that it leaves scalar
#else
#define FSPG_INDEPENDENT _Pragma("GCC ivdep")
#endif

namespace fspg {

// A running result for each place in a line.
struct Lanes : std::array<double, kLine> {
  template <typename Join>
  double joined(const Join& join) const {
    const Lanes& at = *this;
    return join(join(join(at[0], at[4]), join(at[2], at[6])),
                join(join(at[1], at[5]), join(at[3], at[7])));
  }
  double sum() const {
    return joined([](double a, double b) { return a + b; });
  }
  double largest() const {
    return joined([](double a, double b) { return std::max(a, b); });
  }
};

namespace lanes {

template <typename Body>
inline void run(int size, const Body& body) {
  for (int first = 0; first < size; first += kLine) {
    FSPG_INDEPENDENT
    for (int lane = 0; lane < kLine; ++lane) body(first + lane, lane);
  }
}

#ifdef FSPG_X86_KERNELS
template <typename Body>
__attribute__((target("avx2,fma"), flatten)) void run_avx2(int size, const Body& body) {
  run(size, body);
}

template <typename Body>
__attribute__((target("avx512f,fma"), flatten)) void run_avx512(int size, const Body& body) {
  run(size, body);
}
#endif

}  // namespace lanes

// Calls body(i, lane) for each i under padded(size). No call may read what another writes, but for
// its own lane of a Lanes.
template <typename Body>
void for_lanes(int size, const Body& body) {
#ifdef FSPG_X86_KERNELS
  const int width = best_kernels().width;
  if (width == kLine) return lanes::run_avx512(size, body);
  if (width == kLine / 2) return lanes::run_avx2(size, body);
#endif
  lanes::run(size, body);
}

}  // namespace fspg
