// Two doubles at a time, which the compiler lowers to whatever the processor has.
#define FSPG_WIDTH 2
#define FSPG_TARGET
#include "client/kernels/row_loops.h"

const fspg::RowKernels& fspg::RowKernels::portable() { return kRowKernels; }
