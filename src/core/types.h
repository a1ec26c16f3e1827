// The plain containers of messages and settings.
#pragma once

#include <vector>

namespace fspg {

using Vector = std::vector<double>;
using Indices = std::vector<int>;

// Folds are numbered from 1, so leaving out this one keeps every row.
constexpr int kNoFold = 0;

}  // namespace fspg
