#include "fit/setup/eigenvalue.h"

#include <Eigen/Eigenvalues>
#include <cmath>

namespace fspg {
namespace {

// A query at kDistance * v is so far from the data that the response vanishes from the residuals.
// With smoothing kMu the loss is quadratic in all of them, so the gradient is a multiple of X'X v.
constexpr double kDistance = 0x1p100;
constexpr double kMu = 0x1p200;

constexpr int kMostSteps = 300;
constexpr double kAccuracy = 1e-14;
constexpr double kRoundUp = 1e-12;

void append(Eigen::VectorXd& vector, double value) {
  vector.conservativeResize(vector.size() + 1);
  vector[vector.size() - 1] = value;
}

// The largest eigenvalue of a positive semi-definite tridiagonal matrix.
double largest_eigenvalue(const Eigen::VectorXd& diagonal, const Eigen::VectorXd& off_diagonal) {
  // Eigen's test of convergence expects entries of about 1.
  const double scale = diagonal.maxCoeff();
  if (scale <= 0 || !std::isfinite(scale)) return scale;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal / scale, off_diagonal / scale, Eigen::EigenvaluesOnly);
  return scale * solver.eigenvalues().maxCoeff();
}

}  // namespace

EigenvalueSearch::EigenvalueSearch(const Problem& problem) : problem_(problem) {
  // The start must not be orthogonal to the leading eigenvector. Its entries are therefore
  // irregular, and come from exact arithmetic, which is the same in every C library.
  Eigen::VectorXd start(problem.columns() + 1);
  for (int j = 0; j < problem.columns(); ++j) {
    start[j] = problem.usable(j) ? 0.5 + std::fmod(std::sqrt(1000.0 * j + 2), 2.0) : 0;
  }
  start[problem.columns()] = problem.model().intercept ? 1 : 0;
  done_ = start.isZero(0);
  basis_.push_back(start.normalized());
}

void EigenvalueSearch::ask(GradientQuery& query) {
  const Eigen::VectorXd far = kDistance * basis_.back();
  Point point{far[problem_.columns()], {}, {}};
  for (int j = 0; j < problem_.columns(); ++j) {
    point.columns.push_back(j);
    point.values.push_back(far[j]);
  }
  problem_.to_query(point, kMu, query);
  query.tau = 0.5;
  query.all_columns = true;
}

void EigenvalueSearch::tell(const Sums& sums) {
  Eigen::VectorXd product(problem_.columns() + 1);
  for (int j = 0; j < problem_.columns(); ++j) product[j] = problem_.gradient(sums, j, j);
  product[problem_.columns()] = problem_.intercept_gradient(sums);
  product *= 2 * kMu / kDistance;
  append(diagonal_, product.dot(basis_.back()));

  const double previous = value_;
  value_ = largest_eigenvalue(diagonal_, off_diagonal_);
  steps_without_gain_ = value_ - previous <= kAccuracy * value_ ? steps_without_gain_ + 1 : 0;

  // The second pass of Gram-Schmidt removes what rounding left in the first.
  for (int pass = 0; pass < 2; ++pass) {
    for (const Eigen::VectorXd& earlier : basis_) product -= product.dot(earlier) * earlier;
  }
  const double length = product.norm();
  append(off_diagonal_, length);
  basis_.push_back(product.normalized());
  done_ =
      steps_without_gain_ == 2 || length <= kAccuracy * value_ || diagonal_.size() == kMostSteps;
}

double EigenvalueSearch::value() const { return value_ > 0 ? value_ * (1 + kRoundUp) : 1; }

}  // namespace fspg
