// A site's predictors as Eigen matrices, and back. Nothing is copied. This is apart from site.h so
// that the row loops, which do not use Eigen, need not compile it.
#pragma once

#include "client/site.h"
#include "core/eigen.h"

// Eigen's modules follow core/eigen.h, which configures them.
#include <Eigen/SparseCore>

namespace fspg {

using DenseMap = Eigen::Map<const Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;
using SparseMap = Eigen::Map<const Eigen::SparseMatrix<double>>;

// For a site that is not sparse.
inline DenseMap dense_matrix(const Site& site) {
  return {site.values, site.rows, site.columns, static_cast<Eigen::Index>(site.stride)};
}

// For a site that is sparse.
inline SparseMap sparse_matrix(const Site& site) {
  return {site.rows,         site.columns,   site.column_start[site.columns],
          site.column_start, site.row_index, site.values};
}

// A site with these predictors. The caller gives it a response.
inline Site site_of(const DenseMap& x) {
  Site site;
  site.rows = static_cast<int>(x.rows());
  site.columns = static_cast<int>(x.cols());
  site.values = x.data();
  site.stride = x.outerStride();
  return site;
}

inline Site site_of(const SparseMap& x) {
  Site site;
  site.rows = static_cast<int>(x.rows());
  site.columns = static_cast<int>(x.cols());
  site.values = x.valuePtr();
  site.column_start = x.outerIndexPtr();
  site.row_index = x.innerIndexPtr();
  return site;
}

}  // namespace fspg
