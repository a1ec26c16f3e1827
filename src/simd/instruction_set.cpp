#include "simd/instruction_set.h"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace fspg {

const std::vector<InstructionSet>& available_instruction_sets() {
  static const std::vector<InstructionSet> available = [] {
    std::vector<InstructionSet> sets{InstructionSet::portable};
#ifdef FSPG_X86_KERNELS
    if (__builtin_cpu_supports("avx2")) {
      sets.push_back(InstructionSet::avx2);
      if (__builtin_cpu_supports("avx512f")) sets.push_back(InstructionSet::avx512);
    }
#endif
    return sets;
  }();
  return available;
}

InstructionSet chosen_instruction_set() {
  const InstructionSet fastest = available_instruction_sets().back();
  const char* variable = std::getenv("FSPG_KERNEL");
  const std::string cap = variable != nullptr ? variable : "";
  if (cap.empty() || cap == "avx512") return fastest;
  if (cap == "avx2") return std::min(fastest, InstructionSet::avx2);
  if (cap == "portable") return InstructionSet::portable;
  throw std::invalid_argument(
      "The environment variable FSPG_KERNEL must be \"portable\", \"avx2\" or \"avx512\".");
}

}  // namespace fspg
