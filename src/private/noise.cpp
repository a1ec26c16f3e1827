#include "private/noise.h"

#include <stdexcept>

namespace fspg::privacy {
namespace {

// True with probability exp(-g), given a trial that succeeds with probability g. The first k at
// which a trial of probability g / k fails is odd with just that probability.
template <typename Trial>
bool exp_trial(const Trial& trial, Random& random) {
  std::uint64_t k = 1;
  while (random.below(k) == 0 && trial()) ++k;
  return k % 2 == 1;
}

// True with probability exp(-times * top / bottom), for top <= bottom.
bool exp_ratio(std::uint64_t times, std::uint64_t top, std::uint64_t bottom, Random& random) {
  for (; times > 0; --times) {
    if (!exp_trial([&] { return random.below(bottom) < top; }, random)) return false;
  }
  return true;
}

// A whole number m with probability proportional to exp(-m / scale).
std::uint64_t geometric(std::uint64_t scale, Random& random) {
  std::uint64_t m = random.below(scale);
  while (!exp_ratio(1, m, scale, random)) m = random.below(scale);
  while (exp_ratio(1, 1, 1, random)) m += scale;
  return m;
}

// True with probability exp(-distance^2 / (2 sigma^2)). With distance = q sigma + r, the exponent
// is q^2 / 2 + q r / sigma + (r / sigma) (r / 2 sigma), in which no product can overflow.
bool exp_square(std::uint64_t distance, std::uint64_t sigma, Random& random) {
  const std::uint64_t q = distance / sigma;
  const std::uint64_t r = distance % sigma;
  const auto product = [&] { return random.below(sigma) < r && random.below(2 * sigma) < r; };
  return exp_ratio(q * q, 1, 2, random) && exp_ratio(q, r, sigma, random) &&
         exp_trial(product, random);
}

}  // namespace

std::uint8_t Random::next_byte() {
  if (used_ == bytes_.size()) {
    bytes_ = generator_();
    used_ = 0;
  }
  return bytes_.at(used_++);
}

std::uint64_t Random::below(std::uint64_t bound) {
  std::uint64_t mask = 0;
  while (mask < bound - 1) mask = 2 * mask + 1;
  // A value out of range is drawn again, since a remainder would favour the small ones.
  while (true) {
    std::uint64_t value = 0;
    for (std::uint64_t left = mask; left > 0; left >>= 8U) value = (value << 8U) | next_byte();
    if ((value & mask) < bound) return value & mask;
  }
}

// Proposes from the discrete Laplace distribution of scale sigma. The target's mass over the
// proposal's is then proportional to exp(-(|k| - sigma)^2 / (2 sigma^2)).
std::int64_t discrete_gaussian(std::uint64_t sigma, Random& random) {
  if (sigma < 1 || sigma > kMaxSigma) throw std::invalid_argument("sigma is out of range");
  while (true) {
    const std::uint64_t size = geometric(sigma, random);
    const bool negative = random.below(2) == 1;
    if (negative && size == 0) continue;  // Zero would otherwise be proposed twice as often.
    if (!exp_square(size > sigma ? size - sigma : sigma - size, sigma, random)) continue;
    return negative ? -static_cast<std::int64_t>(size) : static_cast<std::int64_t>(size);
  }
}

}  // namespace fspg::privacy
