#include "client/location.h"

#include <cmath>
#include <cstddef>

namespace fspg {
namespace {

constexpr double kFuzz = 1e-12;  // of the weight: more than the rounding in its sums
constexpr int kMostSteps = 200;

bool is_less(const WeightedValue& a, const WeightedValue& b) { return a.value < b.value; }

// The values' scores about a location, summed. They are linear in it until a value meets an edge.
struct Scores {
  double outside = 0;  // half the weight above the band, less half of that below
  double band_weight = 0;
  double band_sum = 0;
};

}  // namespace

// With equal weights, the first guess at the quantile's place is right.
Location::Location(const std::vector<WeightedValue>& values, double tau)
    : values_(values), tau_(tau) {
  const auto is_undefined = [](const WeightedValue& each) { return std::isnan(each.value); };
  if (values.empty() || std::any_of(values.begin(), values.end(), is_undefined)) return;
  // Libraries leave a selection in different orders, so sums must not be taken over this copy.
  std::vector<WeightedValue> ranked = values;
  for (const WeightedValue& each : values) weight_ += each.weight;
  const double wanted = (tau - kFuzz) * weight_;
  auto first = ranked.begin();
  auto last = ranked.end();
  double below = 0;  // the weight before `first`
  auto guess = first + static_cast<std::ptrdiff_t>(std::max(tau - kFuzz, 0.0) *
                                                   static_cast<double>(ranked.size()));
  double reached = 0;
  for (;; guess = first + (last - first) / 2) {
    std::nth_element(first, guess, last, is_less);
    double before = below;
    for (auto each = first; each != guess; ++each) before += each->weight;
    reached = before + guess->weight;
    if (before >= wanted && guess != first) {
      last = guess;
    } else if (reached < wanted && guess + 1 != last) {
      below = reached;
      first = guess + 1;
    } else {
      break;
    }
  }
  if (reached <= (tau + kFuzz) * weight_ && guess + 1 != ranked.end()) {
    half_range_ = std::min_element(guess + 1, ranked.end(), is_less)->value / 2 - guess->value / 2;
  }
  quantile_ = guess->value + half_range_;
}

// Newton's method on a piecewise linear function, with bisection where it would leave its bracket.
double Location::shift(double mu) const {
  if (half_range_ >= mu) return 0;
  double low = -half_range_ - mu;
  double high = half_range_ + mu;
  double at = 0;
  for (int step = 0; step < kMostSteps; ++step) {
    Scores sums;
    for (const WeightedValue& each : values_) {
      const double distance = each.value - quantile_;
      const bool in_band = std::abs(distance - at) < mu;
      sums.outside += in_band ? 0 : std::copysign(0.5 * each.weight, distance - at);
      sums.band_weight += in_band ? each.weight : 0;
      sums.band_sum += in_band ? each.weight * distance : 0;
    }
    const double at_zero = 2 * mu * (sums.outside + (tau_ - 0.5) * weight_) + sums.band_sum;
    const double root = at_zero / sums.band_weight;
    if (root == at) break;
    (at_zero > at * sums.band_weight ? low : high) = at;
    if (high - low <= 0x1p-50 * mu) break;
    at = root > low && root < high ? root : low / 2 + high / 2;
  }
  return at;
}

}  // namespace fspg
