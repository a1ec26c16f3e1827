// Exact weighted quantiles of the pooled response, from counts alone: each round fixes the next
// eight bits of every quantile. Being exact, they follow a change of units and ignore outliers.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/federation.h"

namespace fspg {

class QuantileSearch {
 public:
  // `within` is as in HistogramQuery.
  explicit QuantileSearch(bool within = false) : within_(within) {}

  // Looks for the least response with at least this share of the weight at or below it, leaving
  // out a fold. Returns the index by which to read the result.
  std::size_t add(int fold, double share);

  bool done() const { return shift_ < 0 || targets_.empty(); }
  // One round of the search, whose request may carry other kinds of query too.
  void advance(Federation& federation, Request& request, Reply& reply);
  void finish(Federation& federation);

  double value(std::size_t index) const;
  double share_below(std::size_t index) const;
  double share_equal(std::size_t index) const;

 private:
  struct Target {
    int fold = kNoFold;
    double share = 0;
    std::uint64_t key = 0;
    double total = 0;
    double below = 0;
    double inside = 0;
    std::size_t query = 0;
  };

  void ask(std::vector<HistogramQuery>& queries);
  void tell(const std::vector<Histogram>& histograms);

  static constexpr int kFirstShift = 64 - kHistogramBits;

  bool within_;
  std::vector<Target> targets_;
  int shift_ = kFirstShift;
};

// Of a share: more than the rounding in a sum of weights.
constexpr double kShareFuzz = 1e-10;

// Where a share falls exactly between two responses, takes their middle. The result is then the
// same for weights as for repeated rows, and mirrors with the response.
class MiddleQuantile {
 public:
  MiddleQuantile(QuantileSearch& search, int fold, double share)
      : low_(search.add(fold, share - kShareFuzz)), high_(search.add(fold, share + kShareFuzz)) {}
  double value(const QuantileSearch& search) const {
    return search.value(low_) / 2 + search.value(high_) / 2;
  }
  std::size_t low() const { return low_; }

 private:
  std::size_t low_;
  std::size_t high_;
};

}  // namespace fspg
