#include "client/local_federation.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <type_traits>
#include <utility>

namespace fspg {
namespace {

constexpr int kMostStripes = 16;
constexpr double kFewRows = 1024;
constexpr double kCachedNumbers = 1e5;
// Replicas are quicker up to these sizes. Beyond them, a round is long enough to divide between
// threads, and its queries gain more from sharing their passes over the rows.
constexpr int kMostReplicatedStripes = 2;
constexpr double kMostReplicatedNumbers = 1e6;

double count_rows(const std::vector<Block>& blocks) {
  double rows = 0;
  for (const Block& block : blocks) rows += block.rows();
  return rows;
}

double count_work(const std::vector<Block>& blocks, double columns) {
  double work = 0;
  for (const Block& block : blocks) work += block.work(columns);
  return work;
}

// An even number, for two threads, and no more than is worth a reply of its own to merge.
int count_stripes(const std::vector<Block>& blocks) {
  const double wanted = std::min(2 * std::ceil(count_rows(blocks) / (2 * kFewRows)),
                                 static_cast<double>(blocks.size()));
  return std::clamp(static_cast<int>(wanted), 1, kMostStripes);
}

Bundler::Sharing choose_sharing(const std::vector<Block>& blocks, int columns) {
  if (!std::all_of(blocks.begin(), blocks.end(), std::mem_fn(&Block::shares_passes))) {
    return Bundler::Sharing::none;
  }
  if (count_rows(blocks) > kFewRows) return Bundler::Sharing::always;
  return count_work(blocks, columns) > kCachedNumbers ? Bundler::Sharing::all_columns
                                                      : Bundler::Sharing::none;
}

void add_cluster_sums(const Vector& clusters, ClientSums& total) {
  for (const double part : clusters) {
    if (std::isnan(part)) continue;
    Vector& sums = total.of(0);
    sums[InfluenceQuery::kClusters] += 1;
    sums[InfluenceQuery::kClusterSquares] += part * part;
  }
}

}  // namespace

LocalFederation::LocalFederation(const std::vector<Site>& sites, int clients, Workers& workers,
                                 InstructionSet set)
    : LocalFederation(std::make_shared<const std::vector<Block>>(
                          make_blocks(sites, kernels_for<RowKernels>(set))),
                      sites.front().columns, clients, workers, set) {}

LocalFederation::LocalFederation(Blocks blocks, int columns, int clients, Workers& workers,
                                 InstructionSet set)
    : clients_(clients),
      workers_(workers),
      set_(set),
      every_column_(columns),
      shared_blocks_(std::move(blocks)),
      blocks_(*shared_blocks_),
      stripes_(count_stripes(blocks_)),
      shares_(std::min(workers.threads(), kMostStripes) > stripes_
                  ? std::min(workers.threads(), kMostStripes)
                  : 1),
      bundler_(columns, choose_sharing(blocks_, columns)),
      partial_(stripes_ - 1),
      near_(stripes_) {
  std::iota(every_column_.begin(), every_column_.end(), 0);
  for (int thread = 0; thread < workers.threads(); ++thread) workspaces_.emplace_back(set);
}

const ClientEffects& LocalFederation::effects() {
  std::call_once(effects_made_, [this] { effects_.emplace(blocks_, clients_); });
  return effects_.value();
}

// Roughly the multiplications that a request takes.
double LocalFederation::work(const Request& request) const {
  const std::vector<GradientQuery>& gradients = request.of<GradientQuery>();
  std::size_t visited = (request.size() - gradients.size()) * every_column_.size();
  for (const GradientQuery& query : gradients) {
    visited += query.columns.size() + (query.all_columns ? every_column_ : query.columns).size();
  }
  return request.size() * count_work(blocks_, static_cast<double>(visited) / request.size());
}

void LocalFederation::exchange(const Request& request, Reply& reply) {
  const auto stripe_reply = [&](int stripe) -> Reply& {
    return stripe == 0 ? reply : partial_[stripe - 1];
  };
  const std::vector<Bundle>& bundles = bundler_.bundle(request.of<GradientQuery>());
  // Cross-products are summed after the stripes, so no stripe needs a matrix of its own.
  for (int stripe = 0; stripe < stripes_; ++stripe) {
    stripe_reply(stripe).clear(request, columns());
    near_[stripe].resize(request.of<GradientQuery>().size());
    for (std::vector<WeightedRow>& rows : near_[stripe]) rows.clear();
  }
  const int shares = request.size() > 1 ? shares_ : 1;
  const auto job = [&](int index) {
    answer(request, bundles, index / shares, index % shares, stripe_reply(index / shares));
  };
  workers_.run(stripes_ * shares, workers_.threads() > 1 ? work(request) : 0, std::cref(job));
  for (const Reply& part : partial_) reply.merge(part);
  answer_by_client(request, reply);
  add_cross_products(request, reply);
}

std::unique_ptr<Federation> LocalFederation::replica() {
  if (stripes_ > kMostReplicatedStripes || count_work(blocks_, columns()) > kMostReplicatedNumbers)
    return nullptr;
  return std::unique_ptr<Federation>(
      new LocalFederation(shared_blocks_, columns(), clients_, no_helpers_, set_));
}

void LocalFederation::answer_by_client(const Request& request, Reply& reply) {
  const ColumnSet every{every_column_.data(), columns(), request.origin.data()};
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    const std::vector<Kind>& queries = request.of<Kind>();
    if (std::none_of(queries.begin(), queries.end(), std::mem_fn(&Kind::goes_by_client))) return;
    workers_.run(static_cast<int>(queries.size()), work(request), [&](int i) {
      if (queries[i].goes_by_client()) answer_by_client(queries[i], every, i, reply);
    });
  });
}

template <typename Kind>
void LocalFederation::answer_by_client(const Kind& query, const ColumnSet& every, std::size_t index,
                                       Reply& reply) {
  typename Kind::Answer& total = reply.to<Kind>()[index];
  Scratch scratch;
  if constexpr (std::is_same_v<Kind, GradientQuery>) {
    effects().add_sums(query, every, scratch, total, near_[0][index]);
  } else if constexpr (std::is_same_v<Kind, ContrastQuery>) {
    effects().add(query, every, total);
  } else if constexpr (std::is_same_v<Kind, HistogramQuery>) {
    effects().add(query, total);
  } else if constexpr (std::is_same_v<Kind, EffectQuery>) {
    total = effects().fit(query, every.origin, scratch);
  } else {
    if constexpr (std::is_same_v<Kind, CovarianceQuery>) {
      find_means(query, every.origin, scratch);
    } else if constexpr (std::is_base_of_v<Evaluation, Kind>) {
      if (query.effects) find_effects(query, every.origin, scratch);
    }
    for (const Block& block : blocks_) block.add(query, every.origin, scratch, total);
    if constexpr (std::is_same_v<Kind, InfluenceQuery>) add_cluster_sums(scratch.clusters, total);
  }
}

template <typename Kind>
void LocalFederation::find_effects(const Kind& query, const double* origin, Scratch& scratch) {
  scratch.effects.resize(clients_);
  for (const Effect& effect : effects().fit(query, origin, scratch)) {
    scratch.effects[effect.client] = effect.value;
  }
  if constexpr (std::is_base_of_v<RowWeighting, Kind>) {
    scratch.spread_means = {clients_, 1};
    for (const Block& block : blocks_) block.add_spread_means(query, origin, scratch);
    if (!std::is_same_v<Kind, ClientScoreQuery> || query.by_cluster) {
      find_means(query, origin, scratch);
    }
  }
}

template <typename Kind>
void LocalFederation::find_means(const Kind& query, const double* origin, Scratch& scratch) const {
  std::size_t width = 1;
  if constexpr (std::is_same_v<Kind, ProductQuery> || std::is_same_v<Kind, ClientScoreQuery>) {
    width = query.columns.size();
  }
  scratch.means = {clients_, width};
  for (const Block& block : blocks_) block.add_means(query, origin, scratch);
}

void LocalFederation::add_cross_products(const Request& request, Reply& reply) {
  request_ = &request;
  std::vector<Sums>& sums = reply.to<GradientQuery>();
  double work = 0;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    if (sums[i].cross_side == 0) continue;
    sums[i].fill_cross_products = [this, i](Vector& triangle) { fill_cross_products(i, triangle); };
    work += static_cast<double>(sums[i].cross_side * triangle_size(sums[i].cross_side));
  }
  if (request.lazy) return;
  workers_.run(static_cast<int>(sums.size()), work, [&sums](int i) {
    sums[i].cross();
    sums[i].fill_cross_products = nullptr;
  });
}

// Any of the workers may call this.
void LocalFederation::fill_cross_products(std::size_t index, Vector& triangle) {
  const GradientQuery& query = request_->of<GradientQuery>()[index];
  if (!query.cross) return;
  CrossProducts& products = workspace().products;
  products.start(column_set(query.columns, request_->origin.data()), query.cross->directions,
                 query.effects ? clients_ : 0);
  for (const auto& by_query : near_) products.add(by_query[index]);
  products.finish(triangle);
}

void LocalFederation::answer(const Request& request, const std::vector<Bundle>& bundles, int stripe,
                             int share, Reply& reply) {
  Scratch& scratch = workspace().scratch;
  const ColumnSet every{every_column_.data(), columns(), request.origin.data()};
  const std::size_t end = blocks_.size() * (stripe + 1) / stripes_;
  for (std::size_t b = blocks_.size() * stripe / stripes_; b < end; ++b) {
    for_each_kind([&](auto tag) {
      using Kind = typename decltype(tag)::Type;
      const std::vector<Kind>& queries = request.of<Kind>();
      if constexpr (std::is_same_v<Kind, GradientQuery>) {
        for (std::size_t i = share; i < bundles.size(); i += shares_) {
          blocks_[b].add_sums(bundles[i], queries, every, scratch, reply.to<Kind>(), near_[stripe]);
        }
      } else if constexpr (!std::is_same_v<Kind, EffectQuery> &&
                           !std::is_same_v<Kind, ContrastQuery>) {
        for (std::size_t i = share; i < queries.size(); i += shares_) {
          if (queries[i].goes_by_client()) continue;
          blocks_[b].add(queries[i], every.origin, scratch, reply.to<Kind>()[i]);
        }
      }
    });
  }
}

}  // namespace fspg
