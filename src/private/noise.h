// The discrete Gaussian, drawn exactly: with integers alone, and no rounding of any probability.
// The method is that of Canonne, Kamath and Steinke (arXiv:2004.00010).
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>

#include "protocol/bytes.h"

namespace fspg::privacy {

constexpr std::uint64_t kMaxSigma = std::uint64_t{1} << 48U;

// Uniform integers from a stream of random bytes, which must be cryptographic outside tests.
class Random {
 public:
  // Each call of the generator returns the stream's next bytes, at least one.
  using Generator = std::function<wire::Bytes()>;

  explicit Random(Generator generator) : generator_(std::move(generator)) {}

  // Uniform on 0, ..., bound - 1, for a bound of at least 1.
  std::uint64_t below(std::uint64_t bound);

 private:
  std::uint8_t next_byte();

  Generator generator_;
  wire::Bytes bytes_;
  std::size_t used_ = 0;
};

// An integer k with probability proportional to exp(-k^2 / (2 sigma^2)), for sigma from 1 to
// kMaxSigma.
std::int64_t discrete_gaussian(std::uint64_t sigma, Random& random);

}  // namespace fspg::privacy
