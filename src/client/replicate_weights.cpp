#include "client/replicate_weights.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "core/rounding.h"

namespace fspg {
namespace {

constexpr unsigned kBits = 10;
constexpr unsigned kBins = 1U << kBits;
using Table = std::array<double, kBins>;

// The means of the exponential distribution within bins of equal probability. They keep all but a
// thousandth of its variance, and a look-up costs far less than a logarithm. Rounding hides how
// libraries differ in that function.
Table exponential_means() {
  const auto integral = [](double u) { return u > 0 ? u - u * std::log(u) : 0; };
  const Grid grid(0x1p-20);
  Table means{};
  for (unsigned k = 0; k < kBins; ++k) {
    means[k] = grid(kBins * (integral((k + 1.0) / kBins) - integral((k + 0.0) / kBins)));
  }
  return means;
}

// The output of the generator SplitMix64 at a given step.
std::uint64_t random_bits(std::uint64_t stream, std::uint64_t step) {
  std::uint64_t bits = stream + (step + 1) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
  return bits ^ (bits >> 31U);
}

}  // namespace

void draw_weights(const Replicate& replicate, const RowUnits& units, const double* weights,
                  double* drawn) {
  static const Table table = exponential_means();
  const Resampling& own = units.resampling;
  const std::uint64_t stream = random_bits(random_bits(own.secret, replicate.seed), replicate.draw);
  const auto exponential = [stream](int unit) {
    return table[random_bits(stream, unit) >> (64 - kBits)];
  };
  const auto fill = [&](const auto& weight) {
    const int rows = static_cast<int>(units.row.size());
    for (int i = 0; i < rows; ++i) drawn[i] = weight(i);
  };
  switch (replicate.unit) {
    case Replicate::kRow:
      return fill([&](int i) { return weights[i] * exponential(units.row[i]); });
    case Replicate::kCount:
      // This has the mean and the variance of a sum of as many draws as the row counts.
      return fill([&](int i) {
        return std::max(weights[i] + std::sqrt(weights[i]) * (exponential(units.row[i]) - 1), 0.0);
      });
    case Replicate::kCluster:
      return fill([&](int i) { return weights[i] * exponential(units.cluster_of(i)); });
    case Replicate::kClient:
      return fill([&](int i) { return weights[i] * exponential(units.client[i]); });
    case Replicate::kDesign:
      const double* listed = own.multipliers + std::ptrdiff_t{replicate.draw} * own.clusters;
      return fill([&](int i) { return weights[i] * listed[units.cluster[i]]; });
  }
}

}  // namespace fspg
