#include "model/group.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace fspg {
namespace {

// Four running sums are several times quicker than one, as no addition waits for the last.
double dot(const Vector& a, const double* b) {
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= a.size(); i += sums.size()) {
    sums = {sums[0] + a[i] * b[i], sums[1] + a[i + 1] * b[i + 1], sums[2] + a[i + 2] * b[i + 2],
            sums[3] + a[i + 3] * b[i + 3]};
  }
  for (; i < a.size(); ++i) sums[0] += a[i] * b[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

void Group::to_columns(double* coefficients, int count) const {
  for (int k = 0; k < count && !basis.empty(); ++k) {
    for (int i = 0; i < k; ++i) coefficients[i] += basis[k][i] * coefficients[k];
    coefficients[k] *= basis[k][k];
  }
}

void Group::from_columns(double* coefficients) const {
  for (int k = static_cast<int>(basis.size()) - 1; k >= 0; --k) {
    coefficients[k] /= basis[k][k];
    for (int i = 0; i < k; ++i) coefficients[i] -= basis[k][i] * coefficients[k];
  }
}

void Group::to_directions(double* products) const {
  for (int k = static_cast<int>(basis.size()) - 1; k >= 0; --k) {
    products[k] = dot(basis[k], products);
  }
}

double Group::noise_gain() const {
  double squared = 1;
  for (const Vector& factors : basis) squared = std::max(squared, dot(factors, factors.data()));
  return std::sqrt(squared);
}

}  // namespace fspg
