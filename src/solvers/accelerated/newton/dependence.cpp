// The members of Curvature that find nearly dependent columns, and whiten them.
#include <algorithm>
#include <cmath>

#include "core/rounding.h"
#include "solvers/accelerated/newton/curvature.h"

namespace fspg {
namespace {

constexpr double kWhitenedUnder = 1e-5;  // a column's share of variance that is its own
constexpr int kMostPasses = 6;
// These compare a direction's spread with the size of the numbers that cancel in it.
constexpr double kRounding = 2e-14;
constexpr double kLeastSeparable = 1e-12;
// Coefficients grow as 1 / spread, and the residuals lose that many digits.
constexpr double kLeastSpread = 1e-9;
constexpr double kLeastNamedFactor = 1e-3;

bool contains(const Indices& list, int value) {
  return std::find(list.begin(), list.end(), value) != list.end();
}

}  // namespace

bool Curvature::knows_dependence(const WorkingSet& set, const Linearisation& at) const {
  for (int i = 1; i < set.size(); ++i) {
    if (at.w[i] == 0 && at.slope[i] > 0) continue;
    if (!std::binary_search(examined_.begin(), examined_.end(), set.columns()[i - 1])) return false;
  }
  return true;
}

// Records what becomes of a direction that is not.
bool Curvature::is_separable(const WorkingSet& set, const Whitened& whitened) {
  double cancelling = 0;
  for (int i = 1; i <= whitened.coordinate(); ++i) {
    const int column = set.columns()[i - 1];
    cancelling += std::abs(whitened.factors[i]) *
                  (1 + std::abs(problem_->centre(column)) * problem_->inverse_scale(column));
  }
  if (whitened.spread > std::max(kLeastSpread, kLeastSeparable * cancelling)) return true;
  aliased_.push_back(set.columns()[whitened.coordinate() - 1]);
  ignored_gradient_ = std::max(ignored_gradient_, 2 * whitened.spread);
  if (whitened.spread <= kRounding * cancelling) return false;
  for (int i = 1; i <= whitened.coordinate(); ++i) {
    const int column = set.columns()[i - 1];
    if (std::abs(whitened.factors[i]) > kLeastNamedFactor && !contains(inseparable_, column)) {
      inseparable_.push_back(column);
    }
  }
  return false;
}

bool Curvature::read_dependence(const WorkingSet& set, const Sums& sums, double mu) {
  if (whitening_passes_ == 0) aliased_.clear();
  load(set, sums, mu);
  const int size = set.size();
  Cholesky::Matrix matrix = factor_.matrix();
  matrix *= 2 * mu;
  const Eigen::VectorXd variance = matrix.diagonal();
  const Eigen::VectorXd least = kWhitenedUnder * variance;
  // With a large pivot in its place, a dependent column takes no part in later regressions.
  const Eigen::VectorXd pivots = factor_.factorise(least, Eigen::VectorXd::Ones(size));

  std::vector<Whitened> next;
  bool settled = true;
  for (int j = 1; j < size; ++j) {
    if (contains(aliased_, set.columns()[j - 1])) continue;
    Whitened whitened{direction(j, j + 1), coarse(std::sqrt(std::abs(variance[j])))};
    const bool was_whitened = !whitened.factors.head(j).isZero(0);
    if (was_whitened && !is_separable(set, whitened)) continue;
    if (!(pivots[j] > least[j]) && whitening_passes_ < kMostPasses) {
      Eigen::VectorXd regression = matrix.col(j).head(j);
      for (int i = j - 1; i >= 0; --i) {
        regression[i] /= matrix(i, i);
        regression.head(i) -= regression[i] * matrix.col(i).head(i);
        whitened.factors.head(i + 1) -= regression[i] * direction(i, i + 1);
      }
      settled = false;
    } else if (!was_whitened) {
      continue;
    }
    next.push_back(whitened);
  }
  whitened_ = next;
  whitening_passes_ = settled ? 0 : whitening_passes_ + 1;
  if (!settled) return false;
  examined_ = set.columns();
  std::sort(examined_.begin(), examined_.end());
  return true;
}

}  // namespace fspg
