#include "solvers/accelerated/active_set.h"

#include <doctest/doctest.h>

#include <numeric>
#include <random>

#include "sample.h"

using namespace fspg;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

VectorXd draw(int size, std::mt19937& generator) {
  std::normal_distribution<double> normal;
  return VectorXd::NullaryExpr(size, [&] { return normal(generator); });
}

// Minimises a random model, and checks the optimality conditions with `h` itself.
VectorXd checked_step(Cholesky& factor, const MatrixXd& h, std::mt19937& generator) {
  const int size = factor.size();
  Linearisation at{draw(size, generator), draw(size, generator), VectorXd::Constant(size, 0.8)};
  for (int i = 0; i < size; ++i) {
    if (i % 2 == 1) at.w[i] = 0;
    if (i % 5 == 0) at.slope[i] = 0;
  }
  ActiveSet model;
  model.start(at, {1e-14, 0}, factor);
  model.minimise(factor);
  const VectorXd step = model.target() - at.w;
  Linearisation reached{model.target(), at.gradient + h.lazyProduct(step), at.slope};
  for (int i = 0; i < size; ++i) reached.blocks.push_back({i});
  for (int i = 0; i < size; ++i) {
    CHECK(close(model.model_gradient()[i], reached.gradient[i], 1e-9));
    CHECK(close(reached.least_subgradient()[i], 0, 1e-9));
  }
  return step;
}

}  // namespace

TEST_CASE("the levels of a factor get the factor that any other columns would") {
  constexpr int kRows = 400;
  constexpr int kLevels = 70;
  constexpr int kBefore = 2;
  // Columns follow the levels in the second case, and the last level has no row in either.
  for (const int size : {kBefore + kLevels, kBefore + kLevels + 5}) {
    Eigen::MatrixXd x(kRows, size);
    for (int i = 0; i < kRows; ++i) {
      for (int j = 0; j < size; ++j) {
        const bool is_level = j >= kBefore && j < kBefore + kLevels;
        x(i, j) = is_level ? 8.0 * (i % kLevels == j - kBefore + 1) : std::cos(1.0 * i * i * j);
      }
    }
    VectorXd centre = VectorXd::Constant(size, 0.125);
    centre[0] = 0;
    x.rowwise() -= centre.transpose();
    const auto factorised = [&](const VectorXd& given) {
      Cholesky factor;
      factor.reset(size);
      const Eigen::MatrixXd products = x.transpose().lazyProduct(x) / kRows;
      factor.matrix() = Eigen::MatrixXd(products.triangularView<Eigen::Upper>());
      factor.factorise(VectorXd::Constant(size, 1e-9), VectorXd::Ones(size), given);
      return Eigen::MatrixXd(factor.matrix().triangularView<Eigen::Upper>());
    };
    const double difference = (factorised(centre) - factorised({})).lpNorm<Eigen::Infinity>();
    CHECK(difference > 0);
    CHECK(difference < 1e-11);
  }
}

TEST_CASE("a step from a factorised matrix meets the optimality conditions") {
  std::mt19937 generator(1);
  for (const int size : {1, 2, 7, 8, 9, 30, 64}) {
    MatrixXd h = MatrixXd::Zero(size, size);
    for (int row = 0; row < 2 * size; ++row) {
      const VectorXd x = draw(size, generator);
      h += x.lazyProduct(x.transpose());
    }
    Cholesky factor;
    factor.reset(size);
    factor.matrix().triangularView<Eigen::Upper>() = h;
    factor.factorise(VectorXd::Zero(size), VectorXd::Ones(size));
    for (int repeat = 0; repeat < 5; ++repeat) checked_step(factor, h, generator);
  }
}

TEST_CASE("a singular matrix gains curvature only where it has none") {
  Cholesky factor;
  factor.reset(3);
  factor.matrix() << 4, 2, 6, 0, 1, 3, 0, 0, 10;  // the second column is half the first
  const VectorXd pivots = factor.factorise(VectorXd::Constant(3, 1e-9), VectorXd::Constant(3, 9));
  CHECK(pivots == Eigen::Vector3d(4, 0, 1));
  CHECK(factor.diagonal(1) == 3);
}

TEST_CASE("the factor follows textbook BFGS as coordinates come and go") {
  std::mt19937 generator(1);
  Cholesky factor;
  MatrixXd h;
  for (int round = 0; round < 120; ++round) {
    if (round % 4 == 0) {
      const int added = round == 40 ? 19 : 1;
      factor.append(VectorXd::Constant(added, 1.5));
      h.conservativeResizeLike(MatrixXd::Zero(factor.size(), factor.size()));
      h.diagonal().tail(added).setConstant(1.5);
    }
    if (round % 25 == 24) {
      Indices kept(factor.size() - 1);
      std::iota(kept.rbegin(), kept.rend(), 1);
      factor.keep(kept);
      factor.scale(1.25);
      h = (1.25 * h.bottomRightCorner(factor.size(), factor.size()).reverse()).eval();
    }
    const VectorXd step = checked_step(factor, h, generator);
    VectorXd change = step;
    for (int i = 0; i < factor.size(); ++i) change[i] *= 1 + (i + round) % 4;
    factor.update(step, change);
    const VectorXd expected = h.lazyProduct(step);
    h += change.lazyProduct(change.transpose()) / change.dot(step) -
         expected.lazyProduct(expected.transpose()) / expected.dot(step);
  }
}
