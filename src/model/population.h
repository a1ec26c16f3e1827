#pragma once

#include <cmath>
#include <vector>

#include "model/group.h"

namespace fspg {

// The rows that one fit is trained on. If clients have their own intercepts, what is said of the
// response is said of its distance from its client's median.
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
  double intercepts = 1;      // one for each client, if they have their own
  Indices constant_within;    // columns that vary only between clients that have their own
  Indices aliased;            // columns that are combinations of others in their group
  std::vector<Group> groups;  // but for those that are declared with one column, or unpenalised

  // The root mean square of a column, about its mean if the model has an intercept.
  double size(int column, bool intercept) const {
    const double deviation = spread[column];
    return intercept ? deviation : std::sqrt(deviation * deviation + mean[column] * mean[column]);
  }
};

}  // namespace fspg
