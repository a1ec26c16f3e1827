// Queries that share each pass over a block, since reading a column costs more than using it.
// A query's sums have the same bits in any bundle: columns go in ascending order, and those that it
// lacks add an exact 0.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "client/kernels/row_kernels.h"
#include "protocol/messages.h"

namespace fspg {

struct Bundle {
  int count = 0;
  std::array<int, kMostShared> members{};  // among the queries, those that want least first
  Indices terms;                           // columns in which a member's coefficient is not 0
  Vector coefficients;                     // for each term, that of each member
  // Unless all the members want the same columns of the gradient: those that any wants, how far
  // along them each member's go, and the place there of each member's.
  Indices wanted;
  std::array<int, kMostShared> reach{};
  std::array<Indices, kMostShared> places;
};

// The terms of a query that is in no batch.
Bundle alone(const Evaluation& query);

class Bundler {
 public:
  // A bundle has at most `most` members.
  Bundler(int columns, int most);

  // Puts each query without `effects` in a bundle. The result lasts until the next call.
  const std::vector<Bundle>& bundle(const std::vector<GradientQuery>& queries);

 private:
  void merge_terms(const GradientQuery* queries, Bundle& bundle);
  void merge_wanted(const GradientQuery* queries, Bundle& bundle);

  int most_;
  Indices order_;
  std::vector<Bundle> bundles_;
  // Over all columns, and 0 between calls. Empty if every query goes alone.
  std::vector<std::uint64_t> marks_;
  Vector spread_;
  Indices place_;
};

}  // namespace fspg
