// A positive definite matrix H over the coordinates of a working set, kept as its Cholesky factor
// R. The factor holds the coordinates in an order of its own, so that a leading block of it can
// solve for any subset of them. Vectors are indexed by coordinate, unless they are said to be by
// position.
#pragma once

#include "core/eigen.h"
#include "core/types.h"
#include "simd/matrix_kernels.h"

namespace fspg {

class Cholesky {
 public:
  using Matrix = Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>,
                            0, Eigen::OuterStride<>>;

  int size() const { return static_cast<int>(order_.size()); }
  int coordinate(int position) const { return order_[position]; }
  double diagonal(int position) const { return values_[position * stride_ + position]; }

  // Becomes a matrix of zeros, with the coordinates in their own order. The caller writes the upper
  // triangle of H into matrix(), and then calls factorise(), after which matrix() is R.
  void reset(int size);
  Matrix matrix() { return {values_.data(), size(), size(), Eigen::OuterStride<>(stride_)}; }
  // Where a pivot is not above `least`, `substitute` takes its place. Returns the pivots as found.
  // If coordinate 0 is the constant, the `centre` of each column lets it find a factor's levels,
  // which take far less work.
  Eigen::VectorXd factorise(const Eigen::VectorXd& least, const Eigen::VectorXd& substitute,
                            const Eigen::VectorXd& centre = {});

  // Adds coordinates that are coupled to no other.
  void append(const Eigen::Ref<const Eigen::VectorXd>& curvatures);
  // Keeps these coordinates, and numbers them by their place in the list.
  void keep(const Indices& kept);
  // Moves the coordinate at one position to another. H stays the same.
  void move(int from, int to);
  // H <- factor * H
  void scale(double factor);
  // The BFGS update, after which H step = change. Their product must be positive.
  void update(const Eigen::VectorXd& step, const Eigen::VectorXd& change);

  // Solves the leading `count` equations of H x = b with the other unknowns at 0, and leaves b - H
  // x in the rest of b. A part of b that is within its `noise` counts as 0. All three are by
  // position, and padded to whole lines.
  void solve(int count, const AlignedVector& noise, AlignedVector& b, AlignedVector& x);

 private:
  Triangle triangle() { return {values_.data(), stride_, size()}; }
  double* row(int position) { return &values_[position * stride_]; }
  OrthogonalRun find_run(const Eigen::VectorXd& centre);
  // Rotates a row and the next so as to take (upper, lower) to (length, 0). Returns the length.
  double rotate(int position, double upper, double lower);
  void clear_under(int position, int column);

  const MatrixKernels* kernels_ = &kernels_for<MatrixKernels>(chosen_instruction_set());
  Indices order_;
  std::ptrdiff_t stride_ = 0;
  AlignedVector values_;
  AlignedVector halfway_;  // the solution of R'y = b
};

}  // namespace fspg
