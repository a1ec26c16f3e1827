#include "solver/working_set.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/dense_metric.h"
#include "solver/tune.h"

namespace fspg {

WorkingSet::WorkingSet(const Problem& problem, const Point& start)
    : problem_(problem),
      penalties_(1),
      all_gradients_(problem.columns()),
      reply_all_(problem.columns()),
      working_(problem.columns()) {
  // The density of a unit normal at its tau-quantile, roughly.
  const double curvature = TUNE(h0, 1.6) * problem.tau() * (1 - problem.tau());
  resize();
  model_.w[0] = start.intercept;
  reset_metric(curvature);
  for (std::size_t k = 0; k < start.columns.size(); ++k) {
    append(start.columns[k], start.values[k], curvature);
  }
}

void WorkingSet::resize() {
  for (AlignedVector* vector :
       {&model_.w, &model_.gradient, &model_.slope, &gradient_, &reply_, &change_}) {
    vector->resize(size());
    vector->resize(padded(size()));
  }
}

void WorkingSet::reset_metric(double curvature) {
  metric_ = std::make_unique<DenseMetric>();
  for (const Penalty& penalty : penalties_) metric_->append(curvature + penalty.ridge());
}

void WorkingSet::append(int column, double value, double curvature) {
  columns_.push_back(column);
  working_[column] = 1;
  penalties_.push_back(problem_.penalty(column, lambda_, kind_));
  metric_->append(curvature + penalties_.back().ridge());
  resize();
  model_.w[size() - 1] = value;
  gradient_[size() - 1] = all_gradients_[column];
}

void WorkingSet::set_penalty(double lambda, PenaltyKind kind) {
  lambda_ = lambda;
  kind_ = kind;
  for (int i = 1; i < size(); ++i) penalties_[i] = problem_.penalty(columns_[i - 1], lambda, kind);
}

void WorkingSet::fill(Point& point, bool stepped) const {
  const AlignedVector& w = stepped ? step_.target : model_.w;
  point.intercept = w[0];
  point.columns = columns_;
  point.values.assign(w.begin() + 1, w.begin() + size());
}

double WorkingSet::penalty(bool stepped) const {
  const AlignedVector& w = stepped ? step_.target : model_.w;
  double total = 0;
  for (int i = 1; i < size(); ++i) total += penalties_[i].value(w[i]);
  return total;
}

double WorkingSet::linearised_penalty() const {
  double total = 0;
  for (int i = 1; i < size(); ++i) {
    const double w = std::abs(model_.w[i]);
    total += (penalties_[i].slope(w) + 0.5 * penalties_[i].ridge() * w) * w;
  }
  return total;
}

double WorkingSet::size_of_point() const {
  return std::sqrt(kernels_.dot(model_.w.data(), model_.w.data(), padded(size())));
}

void WorkingSet::read(const Sums& sums, bool all_columns, const Grid& grid) {
  reply_has_all_ = all_columns;
  reply_[0] = grid(problem_.intercept_gradient(sums));
  if (all_columns) {
    for (int j = 0; j < problem_.columns(); ++j)
      reply_all_[j] = grid(problem_.gradient(sums, j, j));
    for (int i = 1; i < size(); ++i) reply_[i] = reply_all_[columns_[i - 1]];
  } else {
    for (int i = 1; i < size(); ++i)
      reply_[i] = grid(problem_.gradient(sums, i - 1, columns_[i - 1]));
  }
}

void WorkingSet::learn() {
  if (!(step_.curvature > 0)) return;
  for (int i = 0; i < size(); ++i) {
    change_[i] = reply_[i] - gradient_[i] + penalties_[i].ridge() * step_.move[i];
  }
  // Powell's damping: a step that met little curvature softens the metric only so far.
  const double least = TUNE(damp, 0.2);
  const double met =
      kernels_.dot(change_.data(), step_.move.data(), padded(size())) / step_.curvature;
  if (met < least) {
    const double share = (1 - least) / (1 - met);
    for (int i = 0; i < size(); ++i) change_[i] = share * change_[i] + (1 - share) * step_.image[i];
  }
  metric_->update(step_, change_);
}

void WorkingSet::move() {
  model_.w = step_.target;
  stay();
}

void WorkingSet::stay() {
  std::swap(gradient_, reply_);
  if (reply_has_all_) std::swap(all_gradients_, reply_all_);
}

double WorkingSet::propose() {
  for (int i = 0; i < size(); ++i) {
    model_.slope[i] = penalties_[i].slope(model_.w[i]);
    model_.gradient[i] = gradient_[i] + penalties_[i].ridge() * model_.w[i];
  }
  if (!metric_->minimise(model_, step_)) {
    const double curvature = metric_->typical_curvature();
    reset_metric(curvature > 0 && std::isfinite(curvature) ? curvature : 1);
    metric_->minimise(model_, step_);
  }
  double rise = 0.5 * step_.curvature;
  for (int i = 0; i < size(); ++i) {
    rise += model_.gradient[i] * step_.move[i] +
            model_.slope[i] * (std::abs(step_.target[i]) - std::abs(model_.w[i]));
  }
  return std::max(-rise, 0.5 * step_.curvature);
}

double WorkingSet::residual() const {
  double total = 0;
  for (int i = 0; i < size(); ++i) {
    const double left = model_.w[i] == 0
                            ? std::max(std::abs(model_.gradient[i]) - model_.slope[i], 0.0)
                            : model_.gradient[i] + std::copysign(model_.slope[i], model_.w[i]);
    total += left * left;
  }
  return total;
}

double WorkingSet::threshold(int column) const {
  const double weight = problem_.penalty_weight(column);
  if (weight == 0) return 0;
  if (std::isinf(weight) || std::isinf(lambda_)) return HUGE_VAL;
  return lambda_ * problem_.model().alpha * weight;
}

void WorkingSet::prune() {
  Indices kept{0};
  for (int i = 1; i < size(); ++i) {
    const int column = columns_[i - 1];
    if (model_.w[i] == 0 && std::abs(gradient_[i]) < TUNE(prune, 0.7) * threshold(column)) {
      working_[column] = 0;
      continue;
    }
    const std::size_t next = kept.size();
    kept.push_back(i);
    columns_[next - 1] = column;
    penalties_[next] = penalties_[i];
    model_.w[next] = model_.w[i];
    gradient_[next] = gradient_[i];
  }
  if (kept.size() == penalties_.size()) return;
  columns_.resize(kept.size() - 1);
  penalties_.resize(kept.size());
  metric_->keep(kept);
  resize();
}

bool WorkingSet::admit(double share) {
  std::vector<std::pair<double, int>> candidates;  // the most pressing first
  bool violated = false;
  for (int column = 0; column < problem_.columns(); ++column) {
    const double pull = std::abs(all_gradients_[column]);
    const double limit = threshold(column);
    if (pull <= share * limit || working_[column] != 0) continue;
    violated = violated || pull > limit;
    candidates.emplace_back(limit - pull, column);
  }
  if (candidates.empty()) return false;
  std::sort(candidates.begin(), candidates.end());
  candidates.resize(std::min<std::size_t>(candidates.size(), std::max(size(), 128)));
  const double curvature = TUNE(newh, 1) * metric_->typical_curvature();
  for (const auto& candidate : candidates) append(candidate.second, 0, curvature);
  return violated;
}

}  // namespace fspg
