// The scale of the response is its interquartile range, over that of a unit normal. If its middle
// half is one value, it is the distance from there to the median of the values above, or of those
// below. Values that differ only by rounding count as one.
#pragma once

#include <vector>

#include "fit/setup/quantile_search.h"
#include "model/population.h"

namespace fspg {

class ResponseScales {
 public:
  // `within` is as in HistogramQuery.
  explicit ResponseScales(bool within) : within_(within) {}

  // The population must have its quartiles, and must last until settle(). `value` is the response
  // at or just under its lower quartile, and `share_below` that of the weight under it.
  void add(Population& population, double value, double share_below);
  // Sets the scale of each. It takes rounds only if some middle half may be one value.
  void settle(Federation& federation);

 private:
  struct Narrow {
    Population* population;
    double value;
    double share_below;
  };

  bool within_;
  std::vector<Narrow> narrow_;
};

}  // namespace fspg
