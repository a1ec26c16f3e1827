// Gathers the loops for one instruction set. Define FSPG_WIDTH and FSPG_TARGET first.
#pragma once

#include "kernel/matrix_loops.h"
#include "kernel/row_loops.h"

namespace fspg {
namespace {

inline Kernels kernel_table(const char* name) {
  return {name,         predict < kWidth == kLine ? 8 : 4 >,
          correlate<4>, score,
          add_powers,   multiply,
          add_products, combine,
          dot};
}

}  // namespace
}  // namespace fspg
