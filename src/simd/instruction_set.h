// The inner loops are compiled once for each instruction set, and chosen at run time. They all give
// the same bits: see pack.h.
#pragma once

#include <vector>

// GCC on Windows does not align the stack for vector registers wider than 128 bits.
#if defined(__x86_64__) && !defined(_WIN32)
#define FSPG_X86_KERNELS
#endif

namespace fspg {

enum class InstructionSet { portable, avx2, avx512 };

// Those that this processor can run, the slowest first.
const std::vector<InstructionSet>& available_instruction_sets();

// The fastest that the environment variable FSPG_KERNEL allows. Throws std::invalid_argument if
// that variable names none.
InstructionSet chosen_instruction_set();

// Tables of loops are found through a static member of each kind of table, such as
// `MatrixKernels::avx2()`. Each is defined in a file that is built for its instruction set.
template <typename Table>
const Table& kernels_for([[maybe_unused]] InstructionSet set) {
#ifdef FSPG_X86_KERNELS
  if (set == InstructionSet::avx512) return Table::avx512();
  if (set == InstructionSet::avx2) return Table::avx2();
#endif
  return Table::portable();
}

}  // namespace fspg
