#include "fit/effects.h"

#include <limits>

#include "client/location.h"
#include "fit/ask_about_fits.h"

namespace fspg {

Vector find_effects(Federation& federation, std::deque<Path>& paths, const Vector& origin,
                    std::size_t lambdas) {
  const std::size_t clients = federation.clients();
  Vector result(clients * lambdas * paths.front().problem().model().tau.size(),
                std::numeric_limits<double>::quiet_NaN());
  const auto take = [&](Path& path, std::size_t lambda, const std::vector<Effect>& effects) {
    if (effects.empty()) return;
    std::vector<WeightedValue> values;
    values.reserve(effects.size());
    for (const Effect& effect : effects) values.push_back({effect.value, 1});
    const double median = Location(values, 0.5).quantile();
    const Problem& problem = path.problem();
    path.estimates()[lambda].point.intercept += median / problem.response_scale();
    if (problem.population().fold != kNoFold) return;
    double* listed = &result[clients * (lambda + lambdas * problem.tau_index())];
    for (const Effect& effect : effects) listed[effect.client] = effect.value - median;
  };
  ask_about_fits<EffectQuery>(federation, paths.begin(), paths.end(), origin, lambdas, 0, take);
  return result;
}

}  // namespace fspg
