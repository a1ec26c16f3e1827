#include "fit/validation.h"

#include "fit/ask_about_fits.h"

namespace fspg {
namespace {

constexpr double kTie = 1e-9;  // in scales of the response: a smaller residual is rounding

}  // namespace

Validation validate(Federation& federation, const std::deque<Path>& paths, const Vector& origin,
                    std::size_t lambdas) {
  const ModelSpec& model = paths.front().problem().model();
  const std::size_t fits = lambdas * model.tau.size();
  const std::size_t clients = federation.clients();
  Validation result{
      Vector(model.folds),    Vector(fits * model.folds), Vector(clients),  Vector(fits * clients),
      Vector(fits * clients), Vector(fits * clients),     Indices(fits, 1), Indices(fits, 1)};
  const auto take = [&](const Path& path, std::size_t lambda, const std::vector<HeldOut>& parts) {
    const std::size_t fit = lambda + lambdas * path.problem().tau_index();
    const std::size_t fold = path.problem().population().fold - 1;
    if (!path.estimates()[lambda].converged) result.converged[fit] = 0;
    if (!path.estimates()[lambda].proved) result.proved[fit] = 0;
    for (const HeldOut& part : parts) {
      result.fold_loss[fit + fits * fold] += part.loss;
      result.client_loss[fit + fits * part.client] += part.loss;
      result.client_covered[fit + fits * part.client] += part.covered;
      result.client_tied[fit + fits * part.client] += part.tied;
      if (fit != 0) continue;
      result.fold_weight[fold] += part.weight;
      result.client_weight[part.client] += part.weight;
    }
  };
  const auto first_fold = paths.begin() + static_cast<std::ptrdiff_t>(model.tau.size());
  ask_about_fits<HeldOutQuery>(federation, first_fold, paths.end(), origin, lambdas, kTie, take);
  return result;
}

}  // namespace fspg
