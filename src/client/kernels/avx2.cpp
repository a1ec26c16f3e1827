#include "simd/instruction_set.h"

#ifdef FSPG_X86_KERNELS
#define FSPG_WIDTH 4
#define FSPG_TARGET __attribute__((target("avx2")))
#include "client/kernels/row_loops.h"

const fspg::RowKernels& fspg::RowKernels::avx2() { return kRowKernels; }
#endif
