#include "client/kernels/kernels.h"

#ifdef FSPG_X86_KERNELS
#define FSPG_WIDTH 8
#define FSPG_TARGET __attribute__((target("avx512f,fma")))
#include "client/kernels/table.h"

fspg::Kernels fspg::avx512_kernels() { return kernel_table("avx512"); }
#endif
