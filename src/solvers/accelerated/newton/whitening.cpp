#include "solvers/accelerated/newton/whitening.h"

#include <utility>

namespace fspg {

Eigen::VectorXd Whitening::direction(int coordinate, int size) const {
  Eigen::VectorXd factors = Eigen::VectorXd::Unit(size, coordinate);
  for (const Whitened& whitened : list) {
    if (whitened.coordinate() == coordinate) factors.head(coordinate + 1) = whitened.factors;
  }
  return factors;
}

void Whitening::whiten_step(Eigen::VectorXd& step) const {
  for (auto whitened = list.rbegin(); whitened != list.rend(); ++whitened) {
    const int j = whitened->coordinate();
    step.head(j) -= step[j] * whitened->factors.head(j);
  }
}

void Whitening::undo(Eigen::VectorXd& products) const {
  for (const Whitened& whitened : list) {
    const int j = whitened.coordinate();
    products[j] -= products.head(j).dot(whitened.factors.head(j));
  }
}

void Whitening::undo(Cholesky::Matrix factor) const {
  for (const Whitened& whitened : list) {
    const int j = whitened.coordinate();
    for (int i = 0; i < j; ++i) {
      factor(i, j) -= factor.row(i).segment(i, j - i).dot(whitened.factors.segment(i, j - i));
    }
  }
}

void Whitening::add(const Eigen::MatrixXd& curvature, int first, Cholesky::Matrix matrix) const {
  const auto size = static_cast<int>(curvature.rows());
  // The directions that involve those coordinates, each with its factors for them.
  std::vector<std::pair<int, Eigen::VectorXd>> involved;
  for (const Whitened& whitened : list) {
    if (whitened.coordinate() < first + size) continue;
    involved.emplace_back(whitened.coordinate(), whitened.factors.segment(first, size));
  }
  if (list.empty() || list.back().coordinate() < first) {
    for (int i = 0; i < size; ++i) {
      matrix.row(first + i).segment(first + i, size - i) += curvature.row(i).tail(size - i);
    }
    return;
  }
  for (int i = first; i < first + size; ++i) {
    involved.emplace_back(i, direction(i, first + size).tail(size));
  }
  for (const auto& [i, left] : involved) {
    const Eigen::VectorXd product = curvature.lazyProduct(left);
    for (const auto& [j, right] : involved) {
      if (j >= i) matrix(i, j) += product.dot(right);
    }
  }
}

}  // namespace fspg
