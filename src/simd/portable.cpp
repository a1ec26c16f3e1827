// Two doubles at a time, which the compiler lowers to whatever the processor has.
#define FSPG_WIDTH 2
#define FSPG_TARGET
#include "simd/matrix_loops.h"

const fspg::MatrixKernels& fspg::MatrixKernels::portable() { return kMatrixKernels; }
