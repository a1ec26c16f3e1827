#include "protocol/messages.h"

#include <cstddef>

namespace fspg {

void clear(Reply& reply, const Request& request, int columns) {
  reply.moments.resize(request.moments.size());
  for (Moments& moments : reply.moments) moments = {0, {}, std::vector<PowerSums>(columns)};
  reply.histograms.clear();
  reply.histograms.resize(request.histograms.size());
  reply.sums.resize(request.queries.size());
  for (std::size_t i = 0; i < reply.sums.size(); ++i) {
    const GradientQuery& query = request.queries[i];
    static_cast<LossSums&>(reply.sums[i]) = {};
    reply.sums[i].gradient.assign(query.all_columns ? columns : query.columns.size(), 0.0);
  }
  reply.held_out.clear();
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

void add(Moments& total, const Moments& part) {
  total.rows += part.rows;
  total.weight.add(part.weight);
  for (std::size_t j = 0; j < total.columns.size(); ++j) {
    total.columns[j].first.add(part.columns[j].first);
    total.columns[j].second.add(part.columns[j].second);
  }
}

template <typename Numbers>
void add(Numbers& total, const Numbers& part) {
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += part[i];
}

}  // namespace

void merge(Reply& total, const Reply& part) {
  for (std::size_t i = 0; i < total.moments.size(); ++i) add(total.moments[i], part.moments[i]);
  for (std::size_t i = 0; i < total.histograms.size(); ++i)
    add(total.histograms[i], part.histograms[i]);
  for (std::size_t i = 0; i < total.sums.size(); ++i) {
    merge(total.sums[i], part.sums[i]);
    add(total.sums[i].gradient, part.sums[i].gradient);
  }
  total.held_out.insert(total.held_out.end(), part.held_out.begin(), part.held_out.end());
}

}  // namespace fspg
