#include "client/messages.h"

#include <cstddef>

namespace fspg {

void clear(Reply& reply, const Request& request, int columns) {
  reply.moments.resize(request.moments.size());
  for (Moments& moments : reply.moments) moments = {0, 0, Vector(columns), Vector(columns)};
  reply.tallies.assign(request.tallies.size(), Tally{});
  reply.sums.resize(request.queries.size());
  for (std::size_t i = 0; i < reply.sums.size(); ++i) {
    const Query& query = request.queries[i];
    static_cast<LossSums&>(reply.sums[i]) = {};
    reply.sums[i].gradient.assign(query.all_columns ? columns : query.columns.size(), 0.0);
  }
  reply.held_out.clear();
}

// Chan's update: no large squares are subtracted, and a constant column keeps an exact 0.
void merge(Moments& total, const Moments& part) {
  const double weight = total.weight + part.weight;
  const double share = weight > 0 ? part.weight / weight : 0;
  for (std::size_t j = 0; j < total.mean.size(); ++j) {
    const double difference = part.mean[j] - total.mean[j];
    total.mean[j] += share * difference;
    total.squares[j] += part.squares[j] + total.weight * share * difference * difference;
  }
  total.rows += part.rows;
  total.weight = weight;
}

void merge(LossSums& total, const LossSums& part) {
  total.loss += part.loss;
  total.capped_loss += part.capped_loss;
  total.shifted_loss += part.shifted_loss;
  total.excess += part.excess;
  total.slack += part.slack;
  total.score += part.score;
}

namespace {

template <typename Numbers>
void add(Numbers& total, const Numbers& part) {
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += part[i];
}

}  // namespace

void merge(Reply& total, const Reply& part) {
  for (std::size_t i = 0; i < total.moments.size(); ++i) merge(total.moments[i], part.moments[i]);
  for (std::size_t i = 0; i < total.tallies.size(); ++i) add(total.tallies[i], part.tallies[i]);
  for (std::size_t i = 0; i < total.sums.size(); ++i) {
    merge(total.sums[i], part.sums[i]);
    add(total.sums[i].gradient, part.sums[i].gradient);
  }
  total.held_out.insert(total.held_out.end(), part.held_out.begin(), part.held_out.end());
}

}  // namespace fspg
