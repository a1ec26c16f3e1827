// A dense copy of a problem's training rows, in its working coordinates.
#pragma once

#include <vector>

#include "client/site.h"
#include "core/eigen.h"
#include "model/problem.h"

namespace fspg {

struct PooledRows {
  // Throws std::length_error if the copies for all folds and quantiles would be too large.
  PooledRows(const Problem& problem, const std::vector<Site>& sites);

  Eigen::ArrayXd response;
  // The square root of each row's share of the total weight.
  Eigen::ArrayXd root_weight;
  // Each row is multiplied by its `root_weight`, so that inner products are weighted means. The
  // intercept's column comes last. A column that cannot enter the model is all zeros.
  Eigen::MatrixXd design;
};

}  // namespace fspg
