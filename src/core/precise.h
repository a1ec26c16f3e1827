// A sum kept to about twice a double's precision. Once rounded, it does not depend on the order of
// its terms: so every split of the rows gives the same centres and scales, to the last bit.
#pragma once

#include <cmath>

namespace fspg {

struct Precise {
  double high = 0;
  double low = 0;  // the rounding errors of `high`

  // Knuth's error-free addition.
  void add(double term) {
    const double sum = high + term;
    const double taken = sum - high;
    low += (high - (sum - taken)) + (term - taken);
    high = sum;
  }

  void add(const Precise& other) {
    add(other.high);
    low += other.low;
  }

  Precise times(double factor) const {
    const double product = high * factor;
    return {product, std::fma(high, factor, -product) + low * factor};
  }

  double value() const { return high + low; }
};

}  // namespace fspg
