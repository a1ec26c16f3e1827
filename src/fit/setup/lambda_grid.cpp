#include "fit/setup/lambda_grid.h"

#include <algorithm>

namespace fspg {
namespace {

constexpr double kStep = 0.8;
constexpr int kSparser = 3;

double power(double base, int exponent) {
  double result = 1;
  for (; exponent > 0; exponent /= 2, base *= base) {
    if (exponent % 2 == 1) result *= base;
  }
  return result;
}

// By bisection, for a value between 0 and 1.
double root(double value, int degree) {
  double low = value;
  double high = 1;
  for (double middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
    (power(middle, degree) > value ? high : low) = middle;
  }
  return low;
}

// Adds `count` values, of which the last is `ratio` times the grid's present end.
void extend(Vector& grid, double ratio, int count) {
  if (count == 0) return;
  const double from = grid.back();
  const double step = root(ratio, count);
  for (int k = 1; k < count; ++k) grid.push_back(from * power(step, k));
  grid.push_back(from * ratio);
}

}  // namespace

double stepped_down(double top, int steps) { return top * power(kStep, steps); }

Vector geometric_grid(double top, double ratio, int length) {
  Vector grid{top};
  extend(grid, ratio, length - 1);
  return grid;
}

Vector graded_grid(double top, GridExtent extent, int length) {
  const int beyond = std::max(extent.end - extent.knee, 0);
  const double share = static_cast<double>(beyond) / (kSparser * extent.knee + beyond);
  const auto sparse = static_cast<int>((length - 1) * share);
  if (sparse == 0) return geometric_grid(top, power(kStep, extent.end), length);
  Vector grid = geometric_grid(top, power(kStep, extent.knee), length - sparse);
  extend(grid, power(kStep, beyond), sparse);
  return grid;
}

}  // namespace fspg
