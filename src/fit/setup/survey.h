// The set-up rounds: centres and scales of the columns and of the response.
#pragma once

#include <stdexcept>
#include <vector>

#include "model/population.h"
#include "model/settings.h"
#include "protocol/federation.h"

namespace fspg {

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
