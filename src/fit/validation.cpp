#include "fit/validation.h"

namespace fspg {
namespace {

constexpr std::size_t kMostQueries = 1024;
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
  Request request;
  request.origin = origin;
  std::vector<HeldOutQuery>& queries = request.of<HeldOutQuery>();
  std::vector<std::size_t> fit_of_query;
  const auto send = [&] {
    Reply reply;
    federation.exchange(request, reply);
    for (std::size_t query = 0; query < queries.size(); ++query) {
      const std::size_t fit = fit_of_query[query];
      const std::size_t fold = queries[query].fold - 1;
      for (const HeldOut& part : reply.to<HeldOutQuery>()[query]) {
        result.fold_loss[fit + fits * fold] += part.loss;
        result.client_loss[fit + fits * part.client] += part.loss;
        result.client_covered[fit + fits * part.client] += part.covered;
        result.client_tied[fit + fits * part.client] += part.tied;
        if (fit != 0) continue;
        result.fold_weight[fold] += part.weight;
        result.client_weight[part.client] += part.weight;
      }
    }
    queries.clear();
    fit_of_query.clear();
  };
  for (const Path& path : paths) {
    if (path.problem().population().fold == kNoFold) continue;
    for (std::size_t l = 0; l < lambdas; ++l) {
      if (fit_of_query.size() == kMostQueries) send();
      const Estimate& estimate = path.estimates()[l];
      fit_of_query.push_back(l + lambdas * path.problem().tau_index());
      if (!estimate.converged) result.converged[fit_of_query.back()] = 0;
      if (!estimate.proved) result.proved[fit_of_query.back()] = 0;
      path.problem().to_query(estimate.point, kTie, queries.emplace_back());
    }
  }
  send();
  return result;
}

}  // namespace fspg
