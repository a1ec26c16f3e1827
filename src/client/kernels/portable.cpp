// Two doubles at a time, which the compiler lowers to whatever the processor has.
#define FSPG_WIDTH 2
#define FSPG_TARGET
#include "client/kernels/table.h"

fspg::Kernels fspg::portable_kernels() { return kernel_table("portable"); }
