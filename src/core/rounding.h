// The last bits of a sum depend on the order of its rows, and a non-convex solver amplifies them
// into a different local minimum. Rounding them away gives one answer however the rows are split.
#pragma once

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

// Keeps 8 significant bits.
inline double coarse(double value) { return value > 0 ? Grid(value * 0x1p-7)(value) : 0; }

}  // namespace fspg
