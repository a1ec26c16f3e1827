// Answers requests from rows in this process. It is all the clients of an in-process fit, and the
// one client behind each remote transport.
#pragma once

#include <vector>

#include "client/block.h"
#include "client/site.h"
#include "parallel/workers.h"
#include "protocol/federation.h"

namespace fspg {

class LocalFederation final : public Federation {
 public:
  // There must be a site, and the sites' memory must outlive this object.
  LocalFederation(const std::vector<Site>& sites, int clients, Workers& workers,
                  const Kernels& kernels = best_kernels());

  int columns() const override { return static_cast<int>(every_column_.size()); }
  int clients() const override { return clients_; }

  // Trusts the request: indices must be in range.
  void exchange(const Request& request, Reply& reply) override;

 private:
  double work(const Request& request) const;
  void answer(const Request& request, const std::vector<Bundle>& bundles, int stripe, int share,
              Reply& reply);

  int clients_;
  Workers& workers_;
  Indices every_column_;
  std::vector<Block> blocks_;
  // A stripe is a run of blocks summed in order, and the stripes are then summed in order.
  int stripes_;
  int shares_;  // with fewer stripes than threads, the queries are shared out too
  Bundler bundler_;
  std::vector<Reply> partial_;
  std::vector<Scratch> scratch_;
};

}  // namespace fspg
