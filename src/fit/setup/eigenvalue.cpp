#include "fit/setup/eigenvalue.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fspg {
namespace {

// So far from the data that the response vanishes from the residuals, and a band so wide that all
// of them lie inside it: the gradient is then X'X times the point.
constexpr double kFar = 0x1p100;
constexpr double kWide = 0x1p200;

constexpr int kMostSteps = 300;
constexpr double kAccuracy = 1e-14;
constexpr double kRoundUp = 1e-12;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double normalise(Vector& vector) {
  const double length = std::sqrt(dot(vector, vector));
  if (length == 0) return 0;
  for (double& entry : vector) entry /= length;
  return length;
}

// By bisection: a bound exceeds every eigenvalue when all the pivots of (bound - T) are positive.
double top_of_tridiagonal(const Vector& diagonal, const Vector& off_diagonal) {
  const auto exceeds = [&](double bound) {
    double pivot = bound - diagonal[0];
    for (std::size_t i = 1; i < diagonal.size() && pivot > 0; ++i) {
      pivot = bound - diagonal[i] - off_diagonal[i - 1] * (off_diagonal[i - 1] / pivot);
    }
    return pivot > 0;
  };
  double low = 0;
  double high = std::accumulate(diagonal.begin(), diagonal.end(), 0.0);
  for (int halving = 0; halving < 64; ++halving) {
    const double middle = (low + high) / 2;
    (exceeds(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace

EigenvalueSearch::EigenvalueSearch(const Problem& problem) : problem_(problem) {
  // An irregular start, which no pattern in the data is orthogonal to.
  Vector start(problem.columns() + 1);
  for (int j = 0; j < problem.columns(); ++j) start[j] = problem.usable(j) ? 1.5 + std::sin(j) : 0;
  start.back() = problem.model().intercept ? 1 : 0;
  done_ = normalise(start) == 0;
  basis_.push_back(start);
}

void EigenvalueSearch::ask(GradientQuery& query) {
  Point point{kFar * basis_.back().back(), {}, {}};
  for (int j = 0; j < problem_.columns(); ++j) {
    point.columns.push_back(j);
    point.values.push_back(kFar * basis_.back()[j]);
  }
  problem_.to_query(point, kWide, query);
  query.tau = 0.5;
  query.all_columns = true;
}

void EigenvalueSearch::tell(const Sums& sums) {
  Vector next(basis_.back().size());
  for (int j = 0; j < problem_.columns(); ++j) next[j] = problem_.gradient(sums, j, j);
  next.back() = problem_.intercept_gradient(sums);
  for (double& entry : next) entry *= 2 * kWide / kFar;
  diagonal_.push_back(dot(next, basis_.back()));
  for (int pass = 0; pass < 2; ++pass) {
    for (const Vector& earlier : basis_) {
      const double overlap = dot(next, earlier);
      for (std::size_t j = 0; j < next.size(); ++j) next[j] -= overlap * earlier[j];
    }
  }
  const double previous = value_;
  value_ = top_of_tridiagonal(diagonal_, off_diagonal_);
  settled_ = value_ - previous <= kAccuracy * value_ ? settled_ + 1 : 0;
  off_diagonal_.push_back(normalise(next));
  basis_.push_back(next);
  done_ =
      settled_ == 2 || off_diagonal_.back() <= kAccuracy * value_ || diagonal_.size() == kMostSteps;
}

double EigenvalueSearch::value() const { return value_ > 0 ? value_ * (1 + kRoundUp) : 1; }

}  // namespace fspg
