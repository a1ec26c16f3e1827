// The only way that the core includes Eigen. It needs nothing of R. A file that wants a module
// other than Core includes that module after this header.
//
// Keep Eigen out of files built for another instruction set: the linker keeps one copy of each
// template, and might choose theirs.
#pragma once

// The order of a sum must not depend on the width of the processor's registers, or on its cores.
#define EIGEN_DONT_VECTORIZE
#define EIGEN_DONT_PARALLELIZE

// Compilers do not warn about a system header, nor about the headers that it includes.
#ifdef __GNUC__
#pragma GCC system_header
#endif

#include <Eigen/Core>

namespace fspg {

// Nor may it depend on the sizes of the caches, by which Eigen cuts a large product into blocks.
inline const bool kEigenCacheSizesFixed = [] {
  Eigen::setCpuCacheSizes(32 << 10, 256 << 10, 2048 << 10);
  return true;
}();

}  // namespace fspg
