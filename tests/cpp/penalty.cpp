#include "model/penalty.h"

#include <doctest/doctest.h>

#include <random>

#include "core/rounding.h"
#include "sample.h"

using namespace fspg;

namespace {

constexpr PenaltyKind kKinds[] = {PenaltyKind::lasso, PenaltyKind::mcp, PenaltyKind::scad};

}  // namespace

TEST_CASE("values are those of the published formulas") {
  const Penalty mcp(PenaltyKind::mcp, 2, 3, 0);
  const Penalty scad(PenaltyKind::scad, 2, 3, 0);
  CHECK(close(mcp.value(-3), 6 - 9.0 / 6));
  CHECK(close(mcp.value(50), 6));
  CHECK(close(scad.value(1), 2));
  CHECK(close(scad.value(-3), (36 - 9 - 4) / 4.0));
  CHECK(close(scad.value(50), 8));
  CHECK(close(Penalty(PenaltyKind::lasso, 2, 3, 4).value(-3), 6 + 18));
}

TEST_CASE("the slope is the value's derivative, in any units") {
  for (const PenaltyKind kind : kKinds) {
    const Penalty stated(kind, 0.7, 3.7, 0.2);
    const Penalty penalty = stated.rescaled(0.6, 5);
    for (double w = 0.05; w < 6; w += 0.1) {
      CHECK(close(penalty.value(w), stated.value(0.6 * w) / 5));
      const double derivative = (penalty.value(w + 1e-6) - penalty.value(w - 1e-6)) / 2e-6;
      CHECK(close(penalty.slope(w) + penalty.ridge() * w, derivative, 1e-7));
    }
  }
}

TEST_CASE("no point on a fine grid beats the prox, convex or not") {
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> uniform;
  for (int trial = 0; trial < 3000; ++trial) {
    const double ridge = trial % 2 == 0 ? 0 : uniform(generator) / 2;
    const Penalty penalty(kKinds[trial % 3], uniform(generator), 2.1 + uniform(generator), ridge);
    const double step = 6 * uniform(generator);
    const double target = 8 * uniform(generator) - 4;
    const auto cost = [&](double w) {
      return step * penalty.value(w) + (w - target) * (w - target) / 2;
    };
    double least = cost(0);
    for (double w = -4; w <= 4; w += 0.005) least = std::min(least, cost(w));
    CHECK(cost(penalty.prox(target, step)) <= least + 1e-12);
  }
}

TEST_CASE("a truncated slope is no larger, and is smaller by no more than the share") {
  std::mt19937 generator(1);
  std::lognormal_distribution<double> slopes(0, 5);
  for (const double share : {0.0, 1e-15, 2e-7, 1e-3}) {
    int changed = 0;
    for (int draw = 0; draw < 1000; ++draw) {
      const double slope = slopes(generator);
      const double truncated = Truncation(share)(slope);
      CHECK(truncated <= slope);
      CHECK(slope - truncated <= share * slope);
      changed += static_cast<int>(truncated != slope);
    }
    CHECK((changed > 500) == (share > 0));
  }
}
