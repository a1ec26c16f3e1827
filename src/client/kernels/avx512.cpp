#include "simd/instruction_set.h"

#ifdef FSPG_X86_KERNELS
#define FSPG_WIDTH 8
#define FSPG_TARGET __attribute__((target("avx512f")))
#include "client/kernels/row_loops.h"

const fspg::RowKernels& fspg::RowKernels::avx512() { return kRowKernels; }
#endif
