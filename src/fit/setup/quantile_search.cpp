#include "fit/setup/quantile_search.h"

#include <map>
#include <numeric>
#include <utility>

#include "core/order_key.h"

namespace fspg {

std::size_t QuantileSearch::add(int fold, double share) {
  targets_.push_back({fold, share});
  return targets_.size() - 1;
}

void QuantileSearch::ask(std::vector<HistogramQuery>& queries) {
  queries.clear();
  std::map<std::pair<int, std::uint64_t>, std::size_t> asked;
  for (Target& target : targets_) {
    const auto [entry, is_new] = asked.try_emplace({target.fold, target.key}, queries.size());
    if (is_new) queries.push_back({target.fold, target.key, shift_, within_});
    target.query = entry->second;
  }
}

void QuantileSearch::tell(const std::vector<Histogram>& histograms) {
  for (Target& target : targets_) {
    const Histogram& histogram = histograms[target.query];
    if (shift_ == kFirstShift)
      target.total = std::accumulate(histogram.begin(), histogram.end(), 0.0);
    std::uint64_t chosen = 0;
    double reached = target.below;
    for (std::size_t bin = 0; bin < histogram.size(); ++bin) {
      if (histogram[bin] == 0) continue;
      chosen = bin;
      target.below = reached;
      target.inside = histogram[bin];
      reached += histogram[bin];
      if (reached >= target.share * target.total) break;
    }
    target.key += chosen << shift_;
  }
  shift_ -= kHistogramBits;
}

void QuantileSearch::advance(Federation& federation, Request& request, Reply& reply) {
  ask(request.of<HistogramQuery>());
  federation.exchange(request, reply);
  tell(reply.to<HistogramQuery>());
}

void QuantileSearch::finish(Federation& federation) {
  Request request;
  Reply reply;
  while (!done()) advance(federation, request, reply);
}

double QuantileSearch::value(std::size_t index) const {
  return from_order_key(targets_[index].key);
}

double QuantileSearch::share_below(std::size_t index) const {
  return targets_[index].below / targets_[index].total;
}

double QuantileSearch::share_equal(std::size_t index) const {
  return targets_[index].inside / targets_[index].total;
}

}  // namespace fspg
