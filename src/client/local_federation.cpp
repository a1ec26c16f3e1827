#include "client/local_federation.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

namespace fspg {
namespace {

constexpr int kMostStripes = 16;
constexpr double kFewRows = 1024;
constexpr double kCachedNumbers = 2e6;

double count_rows(const std::vector<Block>& blocks) {
  double rows = 0;
  for (const Block& block : blocks) rows += block.rows();
  return rows;
}

// An even number, for two threads, and no more than is worth a reply of its own to merge.
int count_stripes(const std::vector<Block>& blocks) {
  const double wanted = std::min(2 * std::ceil(count_rows(blocks) / (2 * kFewRows)),
                                 static_cast<double>(blocks.size()));
  return std::clamp(static_cast<int>(wanted), 1, kMostStripes);
}

// Whether one thread had best answer a whole query, from its own cache.
bool is_small(const std::vector<Block>& blocks, int columns) {
  double numbers = 0;
  for (const Block& block : blocks) numbers += block.work(columns);
  return count_rows(blocks) <= kFewRows && numbers <= kCachedNumbers;
}

int most_bundled(const std::vector<Block>& blocks, int columns) {
  const auto shares = [](const Block& block) { return block.shares_passes(); };
  return std::all_of(blocks.begin(), blocks.end(), shares) && !is_small(blocks, columns)
             ? kMostShared
             : 1;
}

}  // namespace

LocalFederation::LocalFederation(const std::vector<Site>& sites, int clients, Workers& workers,
                                 const Kernels& kernels)
    : LocalFederation(std::make_shared<const std::vector<Block>>(make_blocks(sites, kernels)),
                      sites.front().columns, clients, &workers) {}

LocalFederation::LocalFederation(Blocks blocks, int columns, int clients, Workers* workers)
    : clients_(clients),
      workers_(workers != nullptr ? *workers : alone_),
      every_column_(columns),
      blocks_(std::move(blocks)),
      stripes_(count_stripes(*blocks_)),
      shares_(std::min(workers_.threads(), kMostStripes) > stripes_
                  ? std::min(workers_.threads(), kMostStripes)
                  : 1),
      bundler_(columns, most_bundled(*blocks_, columns)),
      partial_(stripes_ - 1),
      scratch_(static_cast<std::size_t>(stripes_) * shares_) {
  std::iota(every_column_.begin(), every_column_.end(), 0);
}

std::unique_ptr<Federation> LocalFederation::replica() const {
  if (!is_small(*blocks_, columns())) return nullptr;
  return std::unique_ptr<Federation>(new LocalFederation(blocks_, columns(), clients_, nullptr));
}

double LocalFederation::work(const Request& request) const {
  double total = 0;
  const auto visit = [&](std::size_t count, std::size_t columns) {
    if (count == 0) return;
    for (const Block& block : *blocks_) {
      total += static_cast<double>(count) * block.work(static_cast<double>(columns));
    }
  };
  visit(request.moments.size(), 2 * every_column_.size());
  visit(request.histograms.size(), 0);
  for (const GradientQuery& query : request.queries) {
    visit(1, query.columns.size() + (query.all_columns ? every_column_ : query.columns).size());
  }
  return total;
}

void LocalFederation::exchange(const Request& request, Reply& reply) {
  const auto stripe_reply = [&](int stripe) -> Reply& {
    return stripe == 0 ? reply : partial_[stripe - 1];
  };
  const std::vector<Bundle>& bundles = bundler_.bundle(request.queries);
  const bool divided = shares_ > 1 && bundles.size() + request.moments.size() > 1;
  const int shares = divided ? shares_ : 1;
  if (divided) {
    for (int stripe = 0; stripe < stripes_; ++stripe) {
      clear(stripe_reply(stripe), request, columns());
    }
  }
  const auto job = [&](int index) {
    const int stripe = index / shares;
    if (!divided) clear(stripe_reply(stripe), request, columns());
    answer(request, bundles, stripe, divided ? index % shares : -1, stripe_reply(stripe));
  };
  workers_.run(stripes_ * shares, workers_.threads() > 1 ? work(request) : 0, std::cref(job));
  for (const Reply& part : partial_) merge(reply, part);
  if (!request.held_out.empty()) answer_held_out(request, reply);
}

void LocalFederation::answer(const Request& request, const std::vector<Bundle>& bundles, int stripe,
                             int share, Reply& reply) {
  const std::size_t first = std::max(share, 0);
  const std::size_t step = share < 0 ? 1 : shares_;
  Scratch& scratch = scratch_[static_cast<std::size_t>(stripe) * shares_ + first];
  const ColumnSet every{every_column_.data(), columns(), request.origin.data()};
  const std::size_t end = blocks_->size() * (stripe + 1) / stripes_;
  for (std::size_t b = blocks_->size() * stripe / stripes_; b < end; ++b) {
    const Block& block = (*blocks_)[b];
    for (std::size_t i = first; i < request.moments.size(); i += step) {
      block.add_moments(request.moments[i], reply.moments[i]);
    }
    for (std::size_t i = first; i < request.histograms.size(); i += step) {
      block.add_histogram(request.histograms[i], reply.histograms[i]);
    }
    for (std::size_t i = first; i < bundles.size(); i += step) {
      block.add_sums(bundles[i], request.queries, every, scratch, reply.sums);
    }
  }
}

void LocalFederation::answer_held_out(const Request& request, Reply& reply) const {
  const auto count = static_cast<int>(request.held_out.size());
  std::vector<std::vector<HeldOut>> totals(count, std::vector<HeldOut>(clients_));
  std::vector<Bundle> terms(count);
  std::transform(request.held_out.begin(), request.held_out.end(), terms.begin(), alone);
  const int shares = std::min(workers_.threads(), count);
  double work = 0;
  for (const Block& block : *blocks_) work += count * block.work(0);
  workers_.run(shares, work, [&](int share) {
    Scratch scratch;
    for (const Block& block : *blocks_) {
      std::map<int, Indices> rows_of;
      for (int i = share; i < count; i += shares) {
        const GradientQuery& query = request.held_out[i];
        const auto [entry, is_new] = rows_of.try_emplace(query.fold);
        if (is_new) entry->second = block.rows_in(query.fold);
        if (entry->second.empty()) continue;
        block.add_held_out(query, terms[i], request.origin.data(), entry->second, scratch,
                           totals[i]);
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
