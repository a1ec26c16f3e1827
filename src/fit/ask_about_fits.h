// Puts one query about each finished fit of some paths, many to a round.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "protocol/federation.h"

namespace fspg {

// Calls take(path, lambda index, answer) for the first `lambdas` fits of each path in the range.
template <typename Kind, typename PathIterator, typename Take>
void ask_about_fits(Federation& federation, PathIterator first, PathIterator last,
                    const Vector& origin, std::size_t lambdas, double mu, const Take& take) {
  constexpr std::size_t kMostQueries = 1024;
  Request request;
  request.origin = origin;
  std::vector<std::pair<PathIterator, std::size_t>> asked;
  const auto send = [&] {
    Reply reply;
    federation.exchange(request, reply);
    for (std::size_t k = 0; k < asked.size(); ++k) {
      take(*asked[k].first, asked[k].second, reply.to<Kind>()[k]);
    }
    request.of<Kind>().clear();
    asked.clear();
  };
  for (PathIterator path = first; path != last; ++path) {
    for (std::size_t lambda = 0; lambda < lambdas; ++lambda) {
      if (asked.size() == kMostQueries) send();
      asked.emplace_back(path, lambda);
      path->problem().to_query(path->estimates()[lambda].point, mu,
                               request.of<Kind>().emplace_back());
    }
  }
  send();
}

}  // namespace fspg
