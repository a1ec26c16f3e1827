#pragma once

#include "core/types.h"

namespace fspg {

// The rows that one fit is trained on.
struct Population {
  int fold = kNoFold;  // the one left out
  double rows = 0;
  double weight = 0;
  double squared_weight = 0;  // NaN if a holder is too old to say
  Vector mean;
  Vector spread;  // standard deviation with divisor `weight`; 0 for a constant column
  double lower_quartile = 0;
  double upper_quartile = 0;
  double response_scale = 1;
  // About how many values the response takes. Unlike `rows`, it is the same for weights as for
  // repeated rows.
  double distinct = 1;
  Vector quantile;  // of the response, at each tau
  // For each tau, the greatest share of the weight at one value, of that quantile and the
  // quartiles.
  Vector largest_tie;
};

}  // namespace fspg
