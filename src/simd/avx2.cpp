#include "simd/instruction_set.h"

#ifdef FSPG_X86_KERNELS
#define FSPG_WIDTH 4
#define FSPG_TARGET __attribute__((target("avx2")))
#include "simd/matrix_loops.h"

const fspg::MatrixKernels& fspg::MatrixKernels::avx2() { return kMatrixKernels; }
#endif
