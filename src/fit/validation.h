// Scores each fold's fits on the rows that it left out.
#pragma once

#include <deque>

#include "fit/path/path.h"
#include "protocol/federation.h"

namespace fspg {

// Weighted sums. Losses are arrays over lambda, tau and then fold or client, lambda fastest.
struct Validation {
  Vector fold_weight;
  Vector fold_loss;
  Vector client_weight;
  Vector client_loss;
  Vector client_covered;
  Vector client_tied;
  // Over lambda and tau: whether that holds in every fold.
  Indices converged;
  Indices proved;
};

Validation validate(Federation& federation, const std::deque<Path>& paths, const Vector& origin,
                    std::size_t lambdas);

}  // namespace fspg
