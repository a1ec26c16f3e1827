#include "client/local_federation.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace fspg {
namespace {

constexpr int kMostStripes = 16;

}  // namespace

LocalFederation::LocalFederation(const std::vector<Site>& sites, int clients, Workers& workers,
                                 const Kernels& kernels)
    : clients_(clients),
      workers_(workers),
      every_column_(sites.front().columns),
      blocks_(make_blocks(sites, kernels)),
      stripes_(std::clamp(static_cast<int>(blocks_.size()), 1, kMostStripes)),
      shares_(std::min(workers.threads(), kMostStripes) > stripes_
                  ? std::min(workers.threads(), kMostStripes)
                  : 1),
      partial_(stripes_ - 1),
      scratch_(static_cast<std::size_t>(stripes_) * shares_) {
  std::iota(every_column_.begin(), every_column_.end(), 0);
}

double LocalFederation::work(const Request& request) const {
  double total = 0;
  const auto visit = [&](std::size_t count, std::size_t columns) {
    if (count == 0) return;
    for (const Block& block : blocks_) {
      total += static_cast<double>(count) * block.work(static_cast<double>(columns));
    }
  };
  visit(request.moments.size(), 2 * every_column_.size());
  visit(request.tallies.size(), 0);
  for (const Query& query : request.queries) {
    visit(1, query.columns.size() + (query.all_columns ? every_column_ : query.columns).size());
  }
  return total;
}

void LocalFederation::exchange(const Request& request, Reply& reply) {
  const auto stripe_reply = [&](int stripe) -> Reply& {
    return stripe == 0 ? reply : partial_[stripe - 1];
  };
  const bool divided = shares_ > 1 && request.queries.size() + request.moments.size() > 1;
  const int shares = divided ? shares_ : 1;
  if (divided) {
    for (int stripe = 0; stripe < stripes_; ++stripe) {
      clear(stripe_reply(stripe), request, columns());
    }
  }
  const auto job = [&](int index) {
    const int stripe = index / shares;
    if (!divided) clear(stripe_reply(stripe), request, columns());
    answer(request, stripe, divided ? index % shares : -1, stripe_reply(stripe));
  };
  workers_.run(stripes_ * shares, work(request), std::cref(job));
  for (const Reply& part : partial_) merge(reply, part);
  if (!request.held_out.empty()) answer_held_out(request, reply);
}

void LocalFederation::answer(const Request& request, int stripe, int share, Reply& reply) {
  const std::size_t first = std::max(share, 0);
  const std::size_t step = share < 0 ? 1 : shares_;
  Scratch& scratch = scratch_[static_cast<std::size_t>(stripe) * shares_ + first];
  const ColumnSet every{every_column_.data(), columns(), request.origin.data()};
  const std::size_t end = blocks_.size() * (stripe + 1) / stripes_;
  for (std::size_t b = blocks_.size() * stripe / stripes_; b < end; ++b) {
    const Block& block = blocks_[b];
    for (std::size_t i = first; i < request.moments.size(); i += step) {
      block.add_moments(request.moments[i], reply.moments[i]);
    }
    for (std::size_t i = first; i < request.tallies.size(); i += step) {
      block.add_tally(request.tallies[i], reply.tallies[i]);
    }
    for (std::size_t i = first; i < request.queries.size(); i += step) {
      block.add_sums(request.queries[i], every, scratch, reply.sums[i]);
    }
    block.settle(every, scratch);
  }
}

void LocalFederation::answer_held_out(const Request& request, Reply& reply) const {
  const auto count = static_cast<int>(request.held_out.size());
  std::vector<std::vector<HeldOut>> totals(count, std::vector<HeldOut>(clients_));
  const int shares = std::min(workers_.threads(), count);
  double work = 0;
  for (const Block& block : blocks_) work += count * block.work(0);
  workers_.run(shares, work, [&](int share) {
    Scratch scratch;
    for (const Block& block : blocks_) {
      std::map<int, Indices> rows_of;
      for (int i = share; i < count; i += shares) {
        const Query& query = request.held_out[i];
        const auto [entry, is_new] = rows_of.try_emplace(query.fold);
        if (is_new) entry->second = block.rows_in(query.fold);
        if (entry->second.empty()) continue;
        block.add_held_out(query, request.origin.data(), entry->second, scratch, totals[i]);
      }
    }
  });
  for (int query = 0; query < count; ++query) {
    for (int client = 0; client < clients_; ++client) {
      const HeldOut& total = totals[query][client];
      if (total.weight == 0) continue;
      reply.held_out.push_back({query, client, total.weight, total.loss, total.covered});
    }
  }
}

}  // namespace fspg
