#include "solvers/accelerated/newton/curvature.h"

#include <algorithm>
#include <cmath>

namespace fspg {
namespace {

// Of the diagonal entry. A smaller pivot has too few correct digits to steer a step.
constexpr double kLeastPivot = 1e-9;

}  // namespace

CrossProductRequest Curvature::request(const WorkingSet& set, double tail) const {
  CrossProductRequest request{tail, {}};
  for (const Whitened& whitened : whitened_) {
    Vector& factors = request.directions.emplace_back().factors;
    factors.push_back(whitened.factors[0]);
    for (int i = 1; i <= whitened.coordinate(); ++i) {
      const int column = set.columns()[i - 1];
      factors.push_back(whitened.factors[i] * problem_->inverse_scale(column));
      factors[0] -= factors.back() * problem_->offset(column);
    }
  }
  return request;
}

// Writes the cross-products of the working columns, or of the directions that replace them, into
// the factor. The clients measure columns from the origin, in the user's units.
void Curvature::load(const WorkingSet& set, const Sums& sums, double mu) {
  const int size = set.size();
  Eigen::ArrayXd scale = Eigen::ArrayXd::Ones(size);
  Eigen::ArrayXd offset = Eigen::ArrayXd::Zero(size);
  for (int i = 1; i < size; ++i) {
    scale[i] = problem_->inverse_scale(set.columns()[i - 1]);
    offset[i] = problem_->offset(set.columns()[i - 1]);
  }
  for (const Whitened& whitened : whitened_) {
    scale[whitened.coordinate()] = 1;
    offset[whitened.coordinate()] = 0;
  }
  const double unit = 1 / (2 * mu * problem_->population().weight);
  const double per_residual = 1 / problem_->response_scale();
  const double* products = sums.cross().data();
  const Eigen::Map<const Eigen::ArrayXd> with_ones(products, size + 1);
  const Eigen::ArrayXd centred_with_ones = with_ones.head(size) - offset * with_ones[0];

  factor_.reset(size);
  Cholesky::Matrix matrix = factor_.matrix();
  band_.with_residual.resize(size);
  for (int i = 0; i < size; ++i) {
    const int rest = size - i;
    const Eigen::Map<const Eigen::ArrayXd> row(products, rest);
    auto entries = matrix.row(i).tail(rest).transpose().array();
    entries = (unit * scale[i]) * scale.tail(rest) *
              (row - offset[i] * centred_with_ones.tail(rest) - with_ones[i] * offset.tail(rest));
    band_.with_residual[i] =
        unit * scale[i] * per_residual * (products[rest] - offset[i] * with_ones[size]);
    products += rest + 1;
  }
  band_.density = unit * with_ones[0];
  band_.residual_squares = unit * per_residual * per_residual * products[0];
  if (problem_->model().intercept) return;
  matrix.row(0).setZero();
  matrix(0, 0) = band_.density + 1;
  band_.with_residual[0] = 0;
}

// The coordinates that make up what the clients send in place of this one.
Eigen::VectorXd Curvature::direction(int coordinate, int size) const {
  Eigen::VectorXd factors = Eigen::VectorXd::Unit(size, coordinate);
  for (const Whitened& whitened : whitened_) {
    if (whitened.coordinate() == coordinate) factors.head(coordinate + 1) = whitened.factors;
  }
  return factors;
}

void Curvature::add_ridge(const WorkingSet& set) {
  if (problem_->model().alpha == 1) return;
  const int size = set.size();
  Eigen::VectorXd ridge(size);
  for (int i = 0; i < size; ++i) ridge[i] = set.penalty(i).ridge();
  if (!is_whitened()) {
    factor_.matrix().diagonal() += ridge;
    return;
  }
  Eigen::MatrixXd directions(size, size);
  for (int i = 0; i < size; ++i) directions.col(i) = direction(i, size);
  for (int i = 0; i < size; ++i) {
    const Eigen::VectorXd weighted = ridge.cwiseProduct(directions.col(i));
    for (int j = i; j < size; ++j) factor_.matrix()(i, j) += weighted.dot(directions.col(j));
  }
}

// A coordinate is its direction less the earlier coordinates in it, and so is its column of R.
void Curvature::undo_whitening() {
  Cholesky::Matrix matrix = factor_.matrix();
  for (const Whitened& whitened : whitened_) {
    const int j = whitened.coordinate();
    for (int i = 0; i < j; ++i) {
      matrix(i, j) -= matrix.row(i).segment(i, j - i).dot(whitened.factors.segment(i, j - i));
    }
    band_.with_residual[j] -= band_.with_residual.head(j).dot(whitened.factors.head(j));
  }
}

void Curvature::read(const WorkingSet& set, const Sums& sums, double mu, double prior) {
  load(set, sums, mu);
  add_ridge(set);
  Eigen::VectorXd variance = Eigen::VectorXd::Ones(set.size());
  for (const Whitened& whitened : whitened_) {
    variance[whitened.coordinate()] = whitened.spread * whitened.spread;
  }
  // A column that is at its centre throughout the band has a diagonal entry of mere rounding.
  const Eigen::VectorXd least =
      kLeastPivot * (factor_.matrix().diagonal() + 1e-3 * band_.density * variance);
  const Eigen::VectorXd pivots = factor_.factorise(least, prior * variance);
  singular_.clear();
  for (int i = 0; i < set.size(); ++i) {
    if (!(pivots[i] > least[i])) singular_.push_back(i);
  }
  undo_whitening();
}

void Curvature::extend(const WorkingSet& set) {
  while (factor_.size() < set.size()) {
    factor_.append(std::max(band_.density, 1.0) + set.penalty(factor_.size()).ridge());
  }
  fspg::extend(band_.with_residual, set.size());
}

void Curvature::rescale_band(double factor) {
  factor_.scale(1 / factor);
  band_.density /= factor;
  band_.with_residual /= factor;
  band_.residual_squares /= factor;
}

int Curvature::singular(const Linearisation& at) const {
  return static_cast<int>(std::count_if(singular_.begin(), singular_.end(),
                                        [&](int i) { return at.w[i] != 0 || at.slope[i] == 0; }));
}

}  // namespace fspg
