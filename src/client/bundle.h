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

// Linear predictors that are computed in one pass.
struct Terms {
  int count = 0;
  Indices columns;      // those in which some predictor's coefficient is not 0
  Vector coefficients;  // for each column, that of each predictor
};

struct Bundle {
  int count = 0;
  std::array<int, kMostShared> members{};  // among the queries, those that want least first
  Terms points;                            // one for each member
  Terms steps;                             // one for each member that asks about a line
  // These serve members that want different columns of the gradient. `wanted` lists the first
  // member's columns, then those that the second adds, and so on. Member m needs the first reach[m]
  // of them, and its k-th column is at places[m][k].
  Indices wanted;
  std::array<int, kMostShared> reach{};
  std::array<Indices, kMostShared> places;
};

// The terms of a query that is in no batch.
Terms terms_of(const Evaluation& query);

class Bundler {
 public:
  // Which queries share passes. Columns that stay in the cache gain nothing from it.
  enum class Sharing { none, all_columns, always };

  Bundler(int columns, Sharing sharing);

  // Puts each query without `effects` in a bundle. The result lasts until the next call.
  const std::vector<Bundle>& bundle(const std::vector<GradientQuery>& queries);

 private:
  bool may_share(const GradientQuery& query) const;
  void merge_terms(const GradientQuery* queries, const Bundle& bundle, bool of_steps, Terms& terms);
  void merge_wanted(const GradientQuery* queries, Bundle& bundle);

  Sharing sharing_;
  Indices order_;
  std::vector<Bundle> bundles_;
  // Over all columns, and 0 between calls. Empty if every query goes alone.
  std::vector<std::uint64_t> marks_;
  Vector spread_;
  Indices place_;
};

}  // namespace fspg
