#include "client/location.h"

#include <doctest/doctest.h>

#include <random>

#include "sample.h"

using namespace fspg;

TEST_CASE("a location minimises the check loss, and its shift makes the smoothed scores sum to 0") {
  std::mt19937 generator(1);
  std::normal_distribution<double> normal;
  for (int draw = 0; draw < 2000; ++draw) {
    std::vector<WeightedValue> values(1 + draw % 23);
    for (WeightedValue& each : values) {
      each.value = draw % 3 == 0 ? std::round(normal(generator)) : normal(generator);
      each.weight = draw % 2 == 0 ? 1 : std::exp(2 * normal(generator));
    }
    const double tau = Vector{1e-4, 0.25, 0.5, 0.7, 0.99}[draw % 5];
    const double mu = Vector{1e-7, 1e-3, 0.01, 0.1, 0.5, 3, 1e9}[draw % 7];
    const Location location(values, tau);
    const auto loss = [&](double at) {
      double total = 0;
      for (const auto& [value, weight] : values) {
        total += weight * (value - at) * (value < at ? tau - 1 : tau);
      }
      return total;
    };
    const double shift = location.shift(mu);
    double score = 0;
    double weight = 0;
    for (const WeightedValue& each : values) {
      CHECK(loss(location.quantile()) <= loss(each.value) * (1 + 1e-12));
      const double residual = (each.value - location.quantile()) - shift;
      score += each.weight * (std::clamp(residual / mu, -1.0, 1.0) / 2 + tau - 0.5);
      weight += each.weight;
    }
    CHECK(close(score / weight, 0, 1e-14));
  }
}

TEST_CASE("where several numbers are the quantile, the location is their middle") {
  std::vector<WeightedValue> values{{7, 1}, {1, 2}, {3, 1}, {9, 2}};
  CHECK(Location(values, 0.5).quantile() == 5);
}

TEST_CASE("values that overflowed have no location") {
  const std::vector<WeightedValue> none;
  const std::vector<WeightedValue> undefined{{7, 1}, {1, 2}, {std::nan(""), 1}};
  CHECK(std::isnan(Location(none, 0.5).quantile()));
  CHECK(std::isnan(Location(undefined, 0.5).quantile()));
}
