#include "solvers/accelerated/working_set.h"

#include <algorithm>
#include <cmath>

#include "core/rounding.h"

namespace fspg {
namespace {

// A zero joins before it enters the model, so that its curvature is known in time. Each costs as
// much as a term, so their number is limited.
constexpr double kLeastRatio = 0.8;
constexpr double kSpareZeros = 5;
constexpr double kSparePerTerm = 0.25;
constexpr double kEnteringAtOnce = 32;  // or as many as there are terms already

}  // namespace

Eigen::VectorXd select(const Eigen::VectorXd& values, const Indices& indices) {
  Eigen::VectorXd selected(indices.size());
  for (Eigen::Index i = 0; i < selected.size(); ++i) selected[i] = values[indices[i]];
  return selected;
}

void extend(Eigen::VectorXd& values, int size) {
  const Eigen::Index added = size - values.size();
  if (added == 0) return;
  values.conservativeResize(size);
  values.tail(added).setZero();
}

double Linearisation::least_subgradient(int i) const {
  if (w[i] != 0) return gradient[i] + std::copysign(slope[i], w[i]);
  return gradient[i] - std::clamp(gradient[i], -slope[i], slope[i]);
}

double Linearisation::descent(const Eigen::VectorXd& target) const {
  return (gradient.array() * (w - target).array() +
          slope.array() * (w.array().abs() - target.array().abs()))
      .sum();
}

WorkingSet::WorkingSet(const Problem& problem, const Point& start)
    : problem_(&problem),
      coordinate_(problem.columns()),
      penalties_(1),
      w_(Eigen::VectorXd::Constant(1, start.intercept)),
      gradient_(Eigen::VectorXd::Zero(1)),
      all_gradients_(problem.columns()) {
  for (std::size_t k = 0; k < start.columns.size(); ++k) {
    if (start.values[k] == 0) continue;
    append(start.columns[k]);
    w_[size() - 1] = start.values[k];
  }
}

void WorkingSet::append(int column) {
  columns_.push_back(column);
  coordinate_[column] = size() - 1;
  // Until there is a lambda, a column of the starting point has no penalty.
  penalties_.push_back(std::isinf(lambda_) ? Penalty() : problem_->penalty(column, lambda_, kind_));
  extend(w_, size());
  extend(gradient_, size());
  gradient_[size() - 1] = all_gradients_[column];
}

void WorkingSet::set_penalty(double lambda, PenaltyKind kind) {
  lambda_ = lambda;
  kind_ = kind;
  for (int i = 1; i < size(); ++i) penalties_[i] = problem_->penalty(columns_[i - 1], lambda, kind);
}

double WorkingSet::penalty_value(const Eigen::VectorXd& w) const {
  double total = 0;
  for (int i = 1; i < size(); ++i) total += penalties_[i].value(w[i]);
  return total;
}

double WorkingSet::linearised_penalty(const Eigen::VectorXd& w) const {
  double total = 0;
  for (int i = 1; i < size(); ++i) total += penalties_[i].linearised(w[i]);
  return total;
}

void WorkingSet::linearise(Linearisation& at) const {
  at.w = w_;
  at.gradient.resize(size());
  at.slope.resize(size());
  for (int i = 0; i < size(); ++i) {
    at.gradient[i] = gradient_[i] + penalties_[i].ridge() * w_[i];
    at.slope[i] = penalties_[i].slope(w_[i]);
  }
}

void WorkingSet::to_point(const Eigen::VectorXd& w, Point& point) const {
  point.intercept = w[0];
  point.columns = columns_;
  point.values.assign(w.data() + 1, w.data() + size());
}

void WorkingSet::read_gradient(const Sums& sums, bool all_columns,
                               Eigen::VectorXd& gradient) const {
  gradient.resize(size());
  gradient[0] = problem_->intercept_gradient(sums);
  for (int i = 1; i < size(); ++i) {
    const int column = columns_[i - 1];
    gradient[i] = problem_->gradient(sums, all_columns ? column : i - 1, column);
  }
}

void WorkingSet::move_to(const Eigen::VectorXd& w, const Eigen::VectorXd& gradient) {
  w_ = w;
  gradient_ = gradient;
}

void WorkingSet::read_all_gradients(const Sums& sums) {
  for (int j = 0; j < problem_->columns(); ++j) all_gradients_[j] = problem_->gradient(sums, j, j);
}

// Ratios are rounded, so that columns that tie are ranked by their index and not by noise.
inline void WorkingSet::consider(int column, double gradient, int index,
                                 std::vector<Candidate>& candidates) const {
  const double weight = problem_->penalty_weight(column);
  if (std::isinf(weight) || (weight > 0 && std::isinf(lambda_))) return;
  const double threshold = weight > 0 ? lambda_ * problem_->model().alpha * weight : 0;
  if (threshold == 0) {
    candidates.push_back({HUGE_VAL, index});
  } else if (std::abs(gradient) > kLeastRatio * threshold) {
    candidates.push_back({Grid(0x1p-24)(std::abs(gradient) / threshold), index});
  }
}

// Ranks the candidates, and keeps as many as are worth their cost.
void WorkingSet::shortlist(std::vector<Candidate>& candidates) const {
  std::sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
    return a.ratio != b.ratio ? a.ratio > b.ratio : a.index < b.index;
  });
  const auto count = [&](double least) {
    return static_cast<double>(std::count_if(candidates.begin(), candidates.end(),
                                             [&](const Candidate& c) { return c.ratio >= least; }));
  };
  const auto terms = static_cast<double>((w_.array() != 0).count());
  const double entering = std::min(count(1), count(HUGE_VAL) + std::max(terms, kEnteringAtOnce));
  const auto most = static_cast<std::size_t>(entering + kSpareZeros + kSparePerTerm * terms);
  candidates.resize(std::min(candidates.size(), most));
}

bool WorkingSet::admit(int most) {
  std::vector<Candidate> candidates;
  candidates.reserve(size());
  for (int column = 0; column < problem_->columns(); ++column) {
    const int i = coordinate_[column];
    if (i == 0) consider(column, all_gradients_[column], column, candidates);
  }
  const int before = size();
  shortlist(candidates);
  for (const Candidate& candidate : candidates) {
    if (size() > most) return size() > before || candidate.ratio < 1;
    append(candidate.index);
  }
  return true;
}

Indices WorkingSet::worth_keeping(const Eigen::VectorXd& target) const {
  Indices kept;
  kept.reserve(size());
  kept.push_back(0);
  std::vector<Candidate> candidates;
  candidates.reserve(size());
  for (int i = 1; i < size(); ++i) {
    if (target[i] != 0 || penalties_[i].level() == 0) {
      kept.push_back(i);
    } else if (w_[i] == 0) {
      consider(columns_[i - 1], gradient_[i], i, candidates);
    }
  }
  for (int i = 1; i < size(); ++i) {
    if (target[i] == 0 && w_[i] != 0 && penalties_[i].level() > 0) kept.push_back(i);
  }
  shortlist(candidates);
  for (const Candidate& candidate : candidates) kept.push_back(candidate.index);
  return kept;
}

void WorkingSet::keep(const Indices& kept) {
  Indices columns;
  std::vector<Penalty> penalties(1);
  columns.reserve(kept.size());
  penalties.reserve(kept.size());
  for (int i = 1; i < size(); ++i) {
    coordinate_[columns_[i - 1]] = 0;
    all_gradients_[columns_[i - 1]] = gradient_[i];
  }
  for (int i = 1; i < static_cast<int>(kept.size()); ++i) {
    columns.push_back(columns_[kept[i] - 1]);
    penalties.push_back(penalties_[kept[i]]);
    coordinate_[columns.back()] = i;
  }
  columns_.swap(columns);
  penalties_.swap(penalties);
  w_ = select(w_, kept);
  gradient_ = select(gradient_, kept);
}

}  // namespace fspg
