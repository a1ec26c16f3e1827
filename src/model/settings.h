// What is to be fitted, and how. The caller has checked every value.
#pragma once

#include <limits>
#include <optional>
#include <string>

#include "model/penalty.h"
#include "protocol/gradient_query.h"

namespace fspg {

struct ModelSpec {
  Vector tau{0.5};
  Vector lambda;  // decreasing; empty for the automatic path
  // Empty, or the intercept and coefficients to start from, by lambda and then tau. A NaN intercept
  // means that a lambda goes on from the one before.
  Vector start;
  int nlambda = 50;
  std::optional<double> lambda_min_ratio;                  // without it, a pilot path finds the end
  double dfmax = std::numeric_limits<double>::infinity();  // the most terms in a fit
  PenaltyKind penalty = PenaltyKind::mcp;
  double gamma = 3;
  double alpha = 1;
  Vector penalty_factor;  // one for each column
  // Empty, or each column's group, from 1. A group's finite penalty factors must be equal.
  Indices groups;
  bool intercept = true;
  bool client_effects = false;  // whether each client has its own intercept
  bool standardize = true;
  double smoothing = 0;
  bool frequency_weights = true;  // whether a weight counts observations, or a row is one
  int folds = 0;
};

struct Control {
  std::string method = "accelerated";
  double tol = 1e-4;
  int max_rounds = 10000;
  int most_cross_columns = GradientQuery::kMostCrossColumns;  // as Federation has it
  // Set if fits need no proof. They then stop once a step would gain under this share of `tol`.
  std::optional<double> rough;
  bool restarts = false;
  bool trace = false;
  Indices trace_at;  // increasing; empty keeps every iteration
  double beta = 4;
  std::optional<double> c;
  double d = 0.5;
  std::optional<double> mu;
};

}  // namespace fspg
