#include "fit/validation.h"

namespace fspg {
namespace {

constexpr std::size_t kMostQueries = 1024;

}  // namespace

Validation validate(Federation& federation, const std::deque<Path>& paths, const Vector& origin,
                    std::size_t lambdas) {
  const ModelSpec& model = paths.front().problem().model();
  const std::size_t fits = lambdas * model.tau.size();
  const std::size_t clients = federation.clients();
  Validation result{Vector(model.folds),    Vector(fits * model.folds), Vector(clients),
                    Vector(fits * clients), Vector(fits * clients),     Indices(fits, 1)};
  Request request;
  request.origin = origin;
  std::vector<std::size_t> fit_of_query;
  const auto send = [&] {
    Reply reply;
    federation.exchange(request, reply);
    for (const HeldOut& part : reply.held_out) {
      const std::size_t fit = fit_of_query[part.query];
      const std::size_t fold = request.held_out[part.query].fold - 1;
      result.fold_loss[fit + fits * fold] += part.loss;
      result.client_loss[fit + fits * part.client] += part.loss;
      result.client_covered[fit + fits * part.client] += part.covered;
      if (fit != 0) continue;
      result.fold_weight[fold] += part.weight;
      result.client_weight[part.client] += part.weight;
    }
    request.held_out.clear();
    fit_of_query.clear();
  };
  for (const Path& path : paths) {
    if (path.problem().population().fold == kNoFold) continue;
    for (std::size_t l = 0; l < lambdas; ++l) {
      if (fit_of_query.size() == kMostQueries) send();
      const Estimate& estimate = path.estimates()[l];
      fit_of_query.push_back(l + lambdas * path.problem().tau_index());
      if (!estimate.converged) result.converged[fit_of_query.back()] = 0;
      path.problem().to_query(estimate.point, 0, request.held_out.emplace_back());
    }
  }
  send();
  return result;
}

}  // namespace fspg
