// Gathers the loops for one instruction set. Define FSPG_WIDTH and FSPG_TARGET first.
#pragma once

#include "client/kernels/row_loops.h"
#include "simd/matrix_loops.h"

namespace fspg {
namespace {

inline Kernels kernel_table(const char* name) {
  return {name,
          kWidth,
          predict<kMostShared>,
          correlate<kMostShared>,
          score,
          add_powers,
          multiply,
          add_products,
          combine,
          dot};
}

}  // namespace
}  // namespace fspg
