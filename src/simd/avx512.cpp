#include "simd/instruction_set.h"

#ifdef FSPG_X86_KERNELS
#define FSPG_WIDTH 8
#define FSPG_TARGET __attribute__((target("avx512f")))
#include "simd/matrix_loops.h"

const fspg::MatrixKernels& fspg::MatrixKernels::avx512() { return kMatrixKernels; }
#endif
