// A change of basis in which nearly dependent coordinates are replaced by what is new in them.
#pragma once

#include <vector>

#include "solvers/accelerated/cholesky.h"

namespace fspg {

// A coordinate, less its regression on those before it.
struct Whitened {
  Eigen::VectorXd factors;  // of the coordinates up to its own, whose factor is 1
  double spread = 1;
  int coordinate() const { return static_cast<int>(factors.size()) - 1; }
};

struct Whitening {
  std::vector<Whitened> list;  // in the order of their coordinates

  // The first `size` coordinates of the direction that stands for this one.
  Eigen::VectorXd direction(int coordinate, int size) const;
  // From coefficients of the coordinates to those of the directions.
  void whiten_step(Eigen::VectorXd& step) const;
  // From products with the directions to products with the coordinates.
  void undo(Eigen::VectorXd& products) const;
  // The same for a Cholesky factor, which stays triangular.
  void undo(Cholesky::Matrix factor) const;
  // Adds curvature that is given for the coordinates from `first` on to the upper triangle of a
  // matrix that is in the directions.
  void add(const Eigen::MatrixXd& curvature, int first, Cholesky::Matrix matrix) const;
};

}  // namespace fspg
