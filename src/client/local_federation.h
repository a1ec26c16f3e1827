// Answers requests from rows in this process. It is all the clients of an in-process fit, and the
// one client behind each remote transport.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "client/client_effects.h"
#include "client/cross_products.h"
#include "client/site.h"
#include "parallel/workers.h"
#include "protocol/federation.h"

namespace fspg {

class LocalFederation final : public Federation {
 public:
  using Blocks = std::shared_ptr<const std::vector<Block>>;

  // There must be a site, and the sites' memory must outlive this object. No threads but
  // these workers may read a lazy reply.
  LocalFederation(const std::vector<Site>& sites, int clients, Workers& workers,
                  InstructionSet set = chosen_instruction_set());
  // From blocks that make_blocks() made for the same instruction set.
  LocalFederation(Blocks blocks, int columns, int clients, Workers& workers, InstructionSet set);

  int columns() const override { return static_cast<int>(every_column_.size()); }
  int clients() const override { return clients_; }
  int most_cross_columns() const override { return GradientQuery::kMostCrossColumns; }

  // Trusts the request: indices must be in range.
  void exchange(const Request& request, Reply& reply) override;
  std::unique_ptr<Federation> replica() override;

 private:
  struct alignas(kLine * sizeof(double)) Workspace {
    explicit Workspace(InstructionSet set) : products(set) {}
    Scratch scratch;
    CrossProducts products;
  };

  Workspace& workspace() { return workspaces_[workers_.this_thread()]; }
  const ClientEffects& effects();
  double work(const Request& request) const;
  void answer(const Request& request, const std::vector<Bundle>& bundles, int stripe, int share,
              Reply& reply);
  void answer_by_client(const Request& request, Reply& reply);
  template <typename Kind>
  void answer_by_client(const Kind& query, const ColumnSet& every, std::size_t index, Reply& reply);
  // These leave in the scratch what the blocks need to know of whole clients.
  template <typename Kind>
  void find_effects(const Kind& query, const double* origin, Scratch& scratch);
  template <typename Kind>
  void find_means(const Kind& query, const double* origin, Scratch& scratch) const;
  void add_cross_products(const Request& request, Reply& reply);
  void fill_cross_products(std::size_t index, Vector& triangle);

  int clients_;
  Workers& workers_;
  Workers no_helpers_{1};  // for the replicas
  InstructionSet set_;
  Indices every_column_;
  Blocks shared_blocks_;
  const std::vector<Block>& blocks_;
  // A stripe is a run of blocks summed in order, and the stripes are then summed in order.
  int stripes_;
  int shares_;  // with fewer stripes than threads, the queries are shared out too
  Bundler bundler_;
  std::optional<ClientEffects> effects_;  // made when it is first needed
  std::once_flag effects_made_;
  std::vector<Reply> partial_;
  // For each stripe and gradient query, the rows that count in its cross-products.
  std::vector<std::vector<std::vector<WeightedRow>>> near_;
  const Request* request_ = nullptr;   // the last
  std::vector<Workspace> workspaces_;  // one for each thread
};

}  // namespace fspg
