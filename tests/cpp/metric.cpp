#include <doctest/doctest.h>

#include <random>

#include "sample.h"
#include "solvers/accelerated/dense_metric.h"

using namespace fspg;

namespace {

using Matrix = std::vector<Vector>;

Vector times(const Matrix& matrix, const AlignedVector& vector) {
  Vector product(matrix.size());
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (std::size_t j = 0; j < matrix.size(); ++j) product[i] += matrix[i][j] * vector[j];
  }
  return product;
}

void textbook_bfgs(Matrix& h, const AlignedVector& move, const AlignedVector& change) {
  const Vector image = times(h, move);
  double met = 0, expected = 0;
  for (std::size_t i = 0; i < h.size(); ++i) {
    met += move[i] * change[i];
    expected += move[i] * image[i];
  }
  for (std::size_t i = 0; i < h.size(); ++i) {
    for (std::size_t j = 0; j < h.size(); ++j) {
      h[i][j] += change[i] * change[j] / met - image[i] * image[j] / expected;
    }
  }
}

}  // namespace

TEST_CASE("the dense metric is BFGS, and its steps meet the optimality conditions") {
  std::mt19937 generator(1);
  std::normal_distribution<double> normal;
  DenseMetric metric(0);
  Matrix h;
  for (int round = 0; round < 120; ++round) {
    if (round % 4 == 0) {
      metric.append(1.5);
      for (Vector& row : h) row.push_back(0);
      h.emplace_back(h.size() + 1).back() = 1.5;
    }
    if (round % 25 == 24) {
      Indices kept;
      for (int i = 0; i < static_cast<int>(h.size()); ++i) {
        if (i != 2) kept.push_back(i);
      }
      metric.keep(kept);
      metric.scale(1.25);
      h.erase(h.begin() + 2);
      for (Vector& row : h) {
        row.erase(row.begin() + 2);
        for (double& entry : row) entry *= 1.25;
      }
    }
    const int size = static_cast<int>(h.size());
    const AlignedVector zeros(padded(size));
    Linearisation at{zeros, zeros, zeros};
    for (int i = 0; i < size; ++i) {
      at.w[i] = i % 2 == 0 ? normal(generator) : 0;
      at.gradient[i] = normal(generator);
      at.slope[i] = i % 5 == 0 ? 0 : 0.8;
    }
    Step step;
    REQUIRE(metric.minimise(at, step));
    const Vector image = times(h, step.move);
    Linearisation reached{step.target, at.gradient, at.slope};
    AlignedVector change = zeros;
    for (int i = 0; i < size; ++i) {
      reached.gradient[i] += image[i];
      CHECK(close(step.hessian_step[i], image[i], 1e-9));
      CHECK(close(step.target[i], at.w[i] + step.move[i], 1e-9));
      CHECK(close(reached.least_subgradient(i), 0, 1e-9));
      change[i] = step.move[i] * (1 + (i + round) % 4);
    }
    metric.update(step, change, true);
    textbook_bfgs(h, step.move, change);
  }
}

TEST_CASE("every kernel updates and multiplies a symmetric matrix") {
  constexpr int kSize = 3 * kLine;
  AlignedVector a(kSize), b(kSize), v(kSize), product(kSize);
  double av = 0, bv = 0;
  for (int i = 0; i < kSize; ++i) {
    a[i] = std::sin(i);
    b[i] = std::cos(3 * i);
    v[i] = i % 5;
    av += a[i] * v[i];
    bv += b[i] * v[i];
  }
  for (const Kernels& kernels : available_kernels()) {
    AlignedVector matrix(row_start(kSize));
    AlignedVector left, right;
    for (const AlignedVector* vector : {&a, &a, &b})
      left.insert(left.end(), vector->begin(), vector->end());
    for (const AlignedVector* vector : {&a, &b, &a})
      right.insert(right.end(), vector->begin(), vector->end());
    left.resize(kRank * kSize);
    right.resize(kRank * kSize);
    kernels.add_products(matrix.data(), kSize, {left.data(), right.data()});
    kernels.multiply(matrix.data(), kSize, v.data(), product.data());
    CHECK(close(kernels.dot(a.data(), v.data(), kSize), av));
    kernels.add_multiple(product.data(), -av, b.data(), kSize);
    for (int i = 0; i < kSize; ++i) CHECK(close(product[i], a[i] * (av + bv)));
  }
}
