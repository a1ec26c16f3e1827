// Exact weighted quantiles of the pooled response, from counts alone: each round fixes the next
// eight bits of every quantile. Being exact, they follow a change of units and ignore outliers.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/messages.h"

namespace fspg {

class QuantileSearch {
 public:
  // Looks for the least response with at least this share of the weight at or below it, leaving
  // out a fold. Returns the index by which to read the result.
  std::size_t add(int fold, double share);

  bool done() const { return shift_ < 0 || targets_.empty(); }
  void ask(std::vector<HistogramQuery>& queries);
  void tell(const std::vector<Histogram>& histograms);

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

  static constexpr int kFirstShift = 64 - kHistogramBits;

  std::vector<Target> targets_;
  int shift_ = kFirstShift;
};

}  // namespace fspg
