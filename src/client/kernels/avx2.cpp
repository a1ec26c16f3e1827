#include "client/kernels/kernels.h"

#ifdef FSPG_X86_KERNELS
#define FSPG_WIDTH 4
#define FSPG_TARGET __attribute__((target("avx2,fma")))
#include "client/kernels/table.h"

fspg::Kernels fspg::avx2_kernels() { return kernel_table("avx2"); }
#endif
