// Maps doubles to integers in the same order, so that a quantile can be found digit by digit.
#pragma once

#include <cstdint>
#include <cstring>

namespace fspg {

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63U;

inline std::uint64_t order_key(double value) {
  value += 0.0;  // -0 becomes 0
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

inline double from_order_key(std::uint64_t key) {
  const std::uint64_t bits = (key & kSignBit) != 0 ? key ^ kSignBit : ~key;
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

}  // namespace fspg
