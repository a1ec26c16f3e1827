// A dense copy of a problem's training rows, in its working coordinates.
#pragma once

#include <vector>

#include "client/site.h"
#include "core/aligned.h"
#include "model/problem.h"

namespace fspg {

// Each row of the design is multiplied by `root`, the square root of its share of the weight, so
// that plain inner products are weighted means.
class PooledRows {
 public:
  // Throws std::length_error if the copies for all folds and quantiles would be too large.
  PooledRows(const Problem& problem, const std::vector<Site>& sites);

  int rows() const { return static_cast<int>(response_.size()); }
  // The length of a column, which is padded with zeros for the kernels.
  int stride() const { return stride_; }
  double response(int row) const { return response_[row]; }
  double root(int row) const { return root_[row]; }

  // The intercept's column comes last. One that cannot enter the model is all zeros.
  const double* column(int j) const { return &design_[static_cast<std::size_t>(j) * stride_]; }

 private:
  void copy_columns(const Problem& problem, const Site& site, const Indices& kept, int first);

  Vector response_;
  Vector root_;
  int stride_ = 0;
  AlignedVector design_;
};

}  // namespace fspg
