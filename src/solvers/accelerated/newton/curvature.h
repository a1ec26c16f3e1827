// The Hessian of the smoothed loss over a working set, from the clients' cross-products.
//
// Cross-products square the condition number. So where columns are nearly dependent, the clients
// are asked about whitened directions, and only the Cholesky factor is brought back to the columns.
#pragma once

#include <vector>

#include "solvers/accelerated/newton/whitening.h"
#include "solvers/accelerated/working_set.h"

namespace fspg {

// The cross-products of the residual over the band, on the scale of the Hessian.
struct BandSums {
  double density = 0;  // with the column of ones: the band's share of the weight, over its width
  Eigen::VectorXd with_residual;  // for each coordinate
  double residual_squares = 0;
};

class Curvature {
 public:
  explicit Curvature(const Problem& problem) : problem_(&problem) {}

  Cholesky& factor() { return factor_; }
  const BandSums& band() const { return band_; }

  // Adds the directions that the working set needs.
  CrossProductRequest request(const WorkingSet& set, CrossProductRequest request) const;
  // Reads a reply at `mu`. Along a direction in which the band has no rows, the curvature is taken
  // to be `prior`. If `isotropic`, a group with such a direction gets that in all of its own: a
  // step is then less exact, but does not depend on the group's basis.
  void read(const WorkingSet& set, const Sums& sums, double mu, double prior, bool isotropic);
  // Becomes the curvature of the same rows in a band `factor` times as wide.
  void rescale_band(double factor);

  // The curvature of a group's norm changes within a step. So for a problem with groups read()
  // keeps the Hessian, and the factor is made by restore_hessian(), add() for each group, and
  // factorise().
  bool keeps_hessian() const { return problem_->has_groups(); }
  // The factor may cover only the first `size` coordinates, unless the reply was_whitened().
  void restore_hessian(int size);
  bool was_whitened() const { return !read_in_.list.empty(); }
  void add(const Eigen::MatrixXd& curvature, int first) {
    read_in_.add(curvature, first, factor_.matrix());
  }
  // Returns false if the Hessian had to change for a group. The factor must then be made again.
  bool factorise(const std::vector<PenaltyBlock>& blocks = {});
  // The Hessian that was kept, times a step.
  Eigen::VectorXd times(Eigen::VectorXd step) const;
  double prior() const { return prior_; }

  // Whether the band left a free coordinate without curvature of its own.
  bool is_singular(const Linearisation& at) const;

  // Only cross-products over all the rows can tell a narrow band from dependent columns. Returns
  // whether that has been settled for all the free coordinates.
  bool knows_dependence(const WorkingSet& set, const Linearisation& at) const;
  // Reads such a reply, at `mu`. Returns false if it must be asked for again, in new directions.
  // Either way the factor is spoilt.
  bool read_dependence(const WorkingSet& set, const Sums& sums, double mu);
  // How many leading coordinates the whitened directions are made of. These must keep their places.
  int pinned() const {
    return whitening_.list.empty() ? 1 : whitening_.list.back().coordinate() + 1;
  }
  // Undoes the whitening if a penalty holds one of those at 0.
  void forget_unused_directions(const WorkingSet& set);
  // Columns that differ from a combination of others by too little to fit, but by more than
  // rounding, together with those others. The gradient along such a difference must be ignored.
  // None are named while penalties keep them from growing.
  Indices inseparable(const WorkingSet& set) const;
  double ignored_gradient() const { return ignored_gradient_; }

 private:
  void load(const WorkingSet& set, const Sums& sums, double mu);
  void add_ridge(const WorkingSet& set);
  bool asks_for_bases() const;
  void to_bases(const WorkingSet& set);
  double cancelling_size(const WorkingSet& set, const Whitened& whitened) const;
  void give_up(const WorkingSet& set, const Whitened& whitened, bool is_rounding);

  const Problem* problem_;
  Cholesky factor_;
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>
      hessian_;        // upper triangle
  Whitening read_in_;  // the basis of the last reply
  Eigen::VectorXd least_pivot_;
  Eigen::VectorXd substitute_;
  Eigen::VectorXd centre_;  // as Cholesky::factorise() takes it; empty if the columns were changed
  double prior_ = 1;
  bool awaits_isotropy_ = false;  // whether it was asked for, and no group has been given it yet
  BandSums band_;
  Indices singular_;  // coordinates
  Whitening whitening_;
  int whitening_passes_ = 0;
  // These three list columns of the problem.
  Indices examined_;  // sorted
  Indices aliased_;   // no direction is left of them
  Indices inseparable_;
  double ignored_gradient_ = 0;
};

}  // namespace fspg
