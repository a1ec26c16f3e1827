// The last bits of a sum depend on the order of its rows, and a non-convex solver amplifies them
// into a different local minimum. Rounding them away gives one answer however the rows are split.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace fspg {

// The largest power of 2 not above a positive number.
inline double power_of_two(double value) {
  constexpr std::uint64_t kExponentBits = std::uint64_t{0x7FF} << 52U;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  bits &= kExponentBits;
  std::memcpy(&value, &bits, sizeof bits);
  return value;
}

// Rounds to multiples of a power of 2. Adding a large number pushes the unwanted bits out.
class Grid {
 public:
  explicit Grid(double spacing) : shift_(power_of_two(spacing) * 0x1.8p52) {}
  double operator()(double value) const { return (value + shift_) - shift_; }

 private:
  double shift_;
};

// Drops the last bits of a number, which moves it towards 0 by at most a given share.
class Truncation {
 public:
  explicit Truncation(double share = 0)
      : kept_(~(static_cast<std::uint64_t>(std::max(power_of_two(share) * 0x1p52, 1.0)) - 1)) {}

  double operator()(double value) const {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    bits &= kept_;
    std::memcpy(&value, &bits, sizeof bits);
    return value;
  }

 private:
  std::uint64_t kept_;
};

// Keeps 8 significant bits.
inline double coarse(double value) { return value > 0 ? Grid(value * 0x1p-7)(value) : 0; }

}  // namespace fspg
