#include "client/kernels/kernels.h"

namespace fspg {

const std::vector<Kernels>& available_kernels() {
  static const std::vector<Kernels> available = [] {
    std::vector<Kernels> forms{portable_kernels()};
#ifdef FSPG_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      forms.push_back(avx2_kernels());
      if (__builtin_cpu_supports("avx512f")) forms.push_back(avx512_kernels());
    }
#endif
    return forms;
  }();
  return available;
}

}  // namespace fspg
