#include "model/group.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fspg {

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
    products[k] = std::inner_product(basis[k].begin(), basis[k].end(), products, 0.0);
  }
}

double Group::noise_gain() const {
  double squared = 1;
  for (const Vector& factors : basis) {
    squared =
        std::max(squared, std::inner_product(factors.begin(), factors.end(), factors.begin(), 0.0));
  }
  return std::sqrt(squared);
}

}  // namespace fspg
