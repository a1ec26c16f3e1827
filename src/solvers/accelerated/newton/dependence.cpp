// The members of Curvature that find nearly dependent columns, and whiten them.
#include <algorithm>
#include <cmath>

#include "core/rounding.h"
#include "solvers/accelerated/newton/curvature.h"

namespace fspg {
namespace {

// Each pass of whitening gains at least three digits, so more than this many find only rounding.
constexpr int kMostPasses = 6;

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

void Curvature::forget_unused_directions(const WorkingSet& set) {
  const auto unused = [&](const PenaltyBlock& block) {
    return block.first < pinned() && block.norm(set.w()) == 0 && set.slope(block, 0.0) > 0;
  };
  if (std::none_of(set.blocks().begin(), set.blocks().end(), unused)) return;
  whitening_.list.clear();
  examined_.clear();
}

Indices Curvature::inseparable(const WorkingSet& set) const {
  int free = 0;
  for (const PenaltyBlock& block : set.blocks()) {
    if (inseparable_.empty() || set.slope(block, set.w()) > ignored_gradient_ / kNegligible)
      continue;
    for (int i = block.first; i < block.end(); ++i) {
      if (contains(inseparable_, set.columns()[i - 1])) ++free;
    }
  }
  return free > 1 ? inseparable_ : Indices();
}

// The size of the numbers that cancel in a direction, as the clients store them.
double Curvature::cancelling_size(const WorkingSet& set, const Whitened& whitened) const {
  double size = 0;
  for (int i = 1; i <= whitened.coordinate(); ++i) {
    const int column = set.columns()[i - 1];
    size += std::abs(whitened.factors[i]) *
            (1 + std::abs(problem_->centre(column)) * problem_->inverse_scale(column));
  }
  return size * problem_->noise_gain();
}

// Treats a coordinate as a combination of those before it.
void Curvature::give_up(const WorkingSet& set, const Whitened& whitened, bool is_rounding) {
  aliased_.push_back(set.columns()[whitened.coordinate() - 1]);
  ignored_gradient_ = std::max(ignored_gradient_, 2 * whitened.spread);
  for (int i = 1; i <= whitened.coordinate() && !is_rounding; ++i) {
    const int column = set.columns()[i - 1];
    if (kClearOfNoise * std::abs(whitened.factors[i]) > 1 && !contains(inseparable_, column)) {
      inseparable_.push_back(column);
    }
  }
}

bool Curvature::read_dependence(const WorkingSet& set, const Sums& sums, double mu) {
  if (whitening_passes_ == 0) aliased_.clear();
  load(set, sums, mu);
  const int size = set.size();
  Cholesky::Matrix matrix = factor_.matrix();
  matrix *= 2 * mu;
  const Eigen::VectorXd variance = matrix.diagonal();
  Eigen::VectorXd least = kClearOfNoise * kTie * variance;
  for (const Whitened& whitened : whitening_.list)
    least[whitened.coordinate()] = 0.5 * variance[whitened.coordinate()];
  for (int j = 1; j < size; ++j) {
    if (contains(aliased_, set.columns()[j - 1])) least[j] = HUGE_VAL;
  }
  // With a large pivot in its place, a dependent column takes no part in later regressions.
  const Eigen::VectorXd pivots = factor_.factorise(least, Eigen::VectorXd::Ones(size));

  std::vector<Whitened> next;
  bool settled = true;
  for (int j = 1; j < size; ++j) {
    if (contains(aliased_, set.columns()[j - 1])) continue;
    Whitened whitened{whitening_.direction(j, j + 1), coarse(std::sqrt(std::abs(variance[j])))};
    const bool was_whitened = !whitened.factors.head(j).isZero(0);
    const double cancelling = cancelling_size(set, whitened);
    const bool is_rounding = whitened.spread <= kSumNoise * cancelling;
    // Coefficients grow as 1 / spread, and the residuals lose that many digits.
    const bool is_small = whitened.spread <= std::max(kTie, kNoiseMargin * kSumNoise * cancelling);
    // A direction may still be mostly the error of the regression that made it.
    const bool is_white = pivots[j] > least[j] || whitening_passes_ >= kMostPasses;
    if (was_whitened && (is_rounding || (is_small && is_white))) {
      give_up(set, whitened, is_rounding);
      continue;
    }
    if (!is_white) {
      Eigen::VectorXd regression = matrix.col(j).head(j);
      for (int i = j - 1; i >= 0; --i) {
        regression[i] /= matrix(i, i);
        regression.head(i) -= regression[i] * matrix.col(i).head(i);
        whitened.factors.head(i + 1) -= regression[i] * whitening_.direction(i, i + 1);
      }
      settled = false;
    } else if (!was_whitened) {
      continue;
    }
    next.push_back(whitened);
  }
  whitening_.list = next;
  whitening_passes_ = settled ? 0 : whitening_passes_ + 1;
  if (!settled) return false;
  examined_ = set.columns();
  std::sort(examined_.begin(), examined_.end());
  return true;
}

}  // namespace fspg
