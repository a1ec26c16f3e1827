// The set-up rounds: centres and scales of the columns and of the response.
#pragma once

#include <stdexcept>
#include <vector>

#include "model/settings.h"
#include "protocol/federation.h"

namespace fspg {

// The rows that one fit is trained on.
struct Population {
  int fold = kNoFold;  // the one left out
  double rows = 0;
  double weight = 0;
  Vector mean;
  Vector spread;  // standard deviation with divisor `weight`; 0 for a constant column
  double lower_quartile = 0;
  double upper_quartile = 0;
  double response_scale = 1;
  // About how many values the response takes. Unlike `rows`, it is the same for weights as for
  // repeated rows.
  double distinct = 1;
  Vector quantile;  // of the response, at each tau
};

// A column with a value that is not finite, or whose squares overflow or vanish.
class NonFiniteColumn : public std::runtime_error {
 public:
  explicit NonFiniteColumn(int column)
      : std::runtime_error("a column is not finite"), column_(column) {}
  int column() const { return column_; }

 private:
  int column_;
};

// All the rows, and then all but each fold. Throws NonFiniteColumn.
std::vector<Population> survey(Federation& federation, const ModelSpec& model);

}  // namespace fspg
