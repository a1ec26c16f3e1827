// Folds that a client can draw again from a seed, so that nothing per row has to be sent or kept.
#pragma once

#include <cstdint>
#include <random>
#include <utility>

#include "protocol/messages.h"

namespace fspg {

// Deals folds 1 to `folds` in turn, beginning after `start`, and shuffles them. The standard fixes
// this generator's output, but not std::shuffle's.
inline Indices shuffled_folds(int rows, int folds, std::uint64_t seed, int start) {
  Indices fold(rows);
  std::mt19937_64 generator(seed);
  for (int row = 0; row < rows; ++row) {
    fold[row] = static_cast<int>((std::int64_t{start} + row) % folds) + 1;
    std::swap(fold[row], fold[generator() % (row + 1U)]);
  }
  return fold;
}

}  // namespace fspg
