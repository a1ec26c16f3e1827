#include "fit/setup/response_scale.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "core/order_key.h"

namespace fspg {
namespace {

constexpr double kNormalIqr = 1.349;
constexpr int kMiddleBin = 128;

// A histogram of all doubles has a bin for each sign and each 16 powers of 2.
constexpr int kMagnitudeShift = 56;
// What is left where numbers of ordinary size should have cancelled is under 2^-31. It counts as 0
// if other responses are over 2^32 times as large.
constexpr double kLargestDust = 0x1p-31;
constexpr int kLargestDustBin = 61;
constexpr int kDustGapBins = 3;

// Beside a value other than 0, rounding reaches this far in units of the last place.
constexpr int kNeighbourShift = 4;
constexpr std::uint64_t kNeighbours = std::uint64_t{kMiddleBin} << kNeighbourShift;

// The shares of the weight on each side of the tied responses.
struct Sides {
  double below = 0;
  double above = 0;
};

double weight_in(const Histogram& histogram, int begin, int end) {
  return std::accumulate(histogram.begin() + begin, histogram.begin() + end, 0.0);
}

int magnitude_bin(double value) {
  return static_cast<int>(order_key(std::abs(value)) >> kMagnitudeShift) - kMiddleBin;
}

bool are_neighbours(double low, double high) {
  return order_key(high) - order_key(low) < kNeighbours;
}

std::optional<Sides> around_zero(const Population& population, const Histogram& magnitudes) {
  int largest = kMiddleBin - 1;
  while (magnitudes[kMiddleBin + largest] + magnitudes[kMiddleBin - 1 - largest] == 0) --largest;
  const int dust = std::min(largest - kDustGapBins, kLargestDustBin);
  if (std::max(magnitude_bin(population.lower_quartile), magnitude_bin(population.upper_quartile)) >
      dust) {
    return std::nullopt;
  }
  const double total = weight_in(magnitudes, 0, 2 * kMiddleBin);
  return Sides{weight_in(magnitudes, 0, kMiddleBin - 1 - dust) / total,
               weight_in(magnitudes, kMiddleBin + 1 + dust, 2 * kMiddleBin) / total};
}

// A response that is constant within each client has no scale but that of the clients' levels.
void take_levels(Federation& federation, const std::vector<Population*>& populations) {
  if (populations.empty()) return;
  QuantileSearch search(false);
  for (const Population* population : populations) {
    for (const double share : {0.25, 0.75}) search.add(population->fold, share - kShareFuzz);
  }
  search.finish(federation);
  for (std::size_t i = 0; i < populations.size(); ++i) {
    populations[i]->response_scale = std::max(-search.value(2 * i), search.value(2 * i + 1));
  }
}

}  // namespace

void ResponseScales::add(Population& population, double value, double share_below) {
  const double lower = population.lower_quartile;
  const double upper = population.upper_quartile;
  population.response_scale = (upper - lower) / kNormalIqr;
  if (are_neighbours(value, upper) || std::max(-lower, upper) < kLargestDust) {
    narrow_.push_back({&population, value, share_below});
  }
}

void ResponseScales::settle(Federation& federation) {
  if (narrow_.empty()) return;
  Request request;
  for (const Narrow& narrow : narrow_) {
    const int fold = narrow.population->fold;
    request.of<HistogramQuery>().push_back({fold, 0, kMagnitudeShift, within_});
    request.of<HistogramQuery>().push_back(
        {fold, order_key(narrow.value) - kNeighbours, kNeighbourShift, within_});
  }
  Reply reply;
  federation.exchange(request, reply);

  QuantileSearch search(within_);
  std::vector<std::pair<Population*, MiddleQuantile>> medians;
  std::vector<Population*> constant;
  const Histogram* histograms = reply.to<HistogramQuery>().data();
  for (const auto& [population, value, share_below] : narrow_) {
    const Histogram& magnitudes = *histograms++;
    const Histogram& neighbours = *histograms++;
    const double total = weight_in(magnitudes, 0, 2 * kMiddleBin);
    if (total == 0) continue;
    std::optional<Sides> sides = around_zero(*population, magnitudes);
    if (!sides && are_neighbours(value, population->upper_quartile)) {
      sides = {share_below - weight_in(neighbours, 0, kMiddleBin) / total,
               1 - share_below - weight_in(neighbours, kMiddleBin, 2 * kMiddleBin) / total};
    }
    if (!sides) continue;
    population->response_scale = 0;
    if (sides->below > kShareFuzz) {
      medians.emplace_back(population, MiddleQuantile(search, population->fold, sides->below / 2));
    }
    if (sides->above > kShareFuzz) {
      medians.emplace_back(population,
                           MiddleQuantile(search, population->fold, 1 - sides->above / 2));
    }
    if (std::max(sides->below, sides->above) <= kShareFuzz) {
      population->response_scale = std::abs(value);
      if (value == 0) constant.push_back(population);
    }
  }
  search.finish(federation);
  for (const auto& [population, median] : medians) {
    population->response_scale = std::max(
        population->response_scale, std::abs(median.value(search) - population->lower_quartile));
  }
  if (within_) take_levels(federation, constant);
  for (Population* population : constant) {
    if (population->response_scale == 0) population->response_scale = 1;
  }
}

}  // namespace fspg
