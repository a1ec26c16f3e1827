#include "solvers/accelerated/working_set.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "simd/lanes.h"
#include "solvers/accelerated/dense_metric.h"
#include "solvers/accelerated/limited_metric.h"

namespace fspg {
namespace {

constexpr double kDamping = 0.2;
constexpr double kPruneShare = 0.9;
constexpr int kSpareRefusals = 20;
constexpr int kAdmittedAtOnce = 128;  // or as many as there are already

}  // namespace

WorkingSet::WorkingSet(const Problem& problem, const Point& start, int dense_limit)
    : problem_(problem),
      dense_limit_(dense_limit),
      working_(problem.columns()),
      all_gradients_(problem.columns()),
      reply_all_(problem.columns()) {
  const double curvature = typical_density(problem.tau());
  resize();
  model_.w[0] = start.intercept;
  reset_metric(curvature);
  for (std::size_t k = 0; k < start.columns.size(); ++k) {
    append(start.columns[k], curvature);
    model_.w[k + 1] = start.values[k];
  }
  measure();
}

void WorkingSet::resize() {
  penalties_.resize(static_cast<int>(columns_.size()) + 1);
  for (AlignedVector* vector :
       {&model_.w, &model_.gradient, &model_.slope, &gradient_, &reply_, &change_}) {
    resize_padded(*vector, size());
  }
}

void WorkingSet::reset_metric(double curvature) {
  if (size() > dense_limit_) {
    metric_.start_afresh<LimitedMetric>();
  } else {
    metric_.start_afresh<DenseMetric>();
  }
  for (int i = 0; i < size(); ++i) metric_->append(curvature + penalties_[i].ridge());
}

void WorkingSet::append(int column, double curvature) {
  columns_.push_back(column);
  working_[column] = 1;
  resize();
  // Until there is a lambda, a column of the starting point has no penalty.
  if (!std::isinf(lambda_)) penalties_.set(size() - 1, problem_.penalty(column, lambda_, kind_));
  metric_->append(curvature + penalties_[size() - 1].ridge());
  if (size() == dense_limit_ + 1) reset_metric(curvature);
  gradient_[size() - 1] = all_gradients_[column];
}

void WorkingSet::set_penalty(double lambda, PenaltyKind kind) {
  lambda_ = lambda;
  kind_ = kind;
  for (int i = 1; i < size(); ++i)
    penalties_.set(i, problem_.penalty(columns_[i - 1], lambda, kind));
}

void WorkingSet::fill(Point& point, bool stepped) const {
  const AlignedVector& w = stepped ? step_.target : model_.w;
  point.intercept = w[0];
  point.columns = columns_;
  point.values.assign(w.begin() + 1, w.begin() + size());
}

PenaltySums WorkingSet::penalty(bool stepped) const {
  const AlignedVector& w = stepped ? step_.target : model_.w;
  Lanes value{};
  Lanes linearised{};
  for_lanes(size(), [&](int i, int lane) {
    value[lane] += penalties_[i].value(w[i]);
    linearised[lane] += penalties_[i].linearised(w[i]);
  });
  return {value.sum(), linearised.sum()};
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

// The factor by which the curvature that matters next exceeds the mean curvature along the step.
// The loss's rise tells where along the step the gradient changed. After a step that is taken, that
// at its end matters; after one that is not, that at its start. The rates were found by trial.
double WorkingSet::curvature_factor(const Outcome& outcome, double s_dot_y) const {
  if (!outcome.loss_rise || !(s_dot_y > 0)) return 1;
  const double bend = *outcome.loss_rise - dot(gradient_, step_.move);
  const double lateness = Grid(0.125)(std::clamp(0.5 - bend / s_dot_y, -0.5, 0.5));
  return std::exp((outcome.taken ? 3 : -2) * lateness);
}

void WorkingSet::update_metric(const Outcome& outcome) {
  for_lanes(size(), [this](int i, int) { change_[i] = reply_[i] - gradient_[i]; });
  const double factor = curvature_factor(outcome, dot(change_, step_.move));
  for_lanes(size(), [this, factor](int i, int) {
    change_[i] = factor * change_[i] + penalties_[i].ridge() * step_.move[i];
  });
  // Powell's damping: a step that met little curvature softens the metric only so far.
  const double s_dot_y = dot(change_, step_.move) / step_.curvature;
  if (s_dot_y < kDamping) {
    const double share = (1 - kDamping) / (1 - s_dot_y);
    for_lanes(size(), [this, share](int i, int) {
      change_[i] = share * change_[i] + (1 - share) * step_.hessian_step[i];
    });
  }
  metric_->update(step_, change_, outcome.taken);
}

void WorkingSet::learn(const Outcome& outcome) {
  if (step_.curvature > 0) update_metric(outcome);
  refusals_ = outcome.taken ? 0 : refusals_ + 1;
  if (!outcome.taken) return;
  model_.w = step_.target;
  measure();
  refresh();
}

void WorkingSet::measure() { length_ = std::sqrt(dot(model_.w, model_.w)); }

void WorkingSet::refresh() {
  std::swap(gradient_, reply_);
  if (reply_has_all_) std::swap(all_gradients_, reply_all_);
}

double WorkingSet::propose() {
  for_lanes(size(), [this](int i, int) {
    model_.slope[i] = penalties_[i].slope(model_.w[i]);
    model_.gradient[i] = gradient_[i] + penalties_[i].ridge() * model_.w[i];
  });
  // A metric that rounding has made singular proposes the same bad step for ever.
  if (refusals_ > size() + kSpareRefusals || !metric_->minimise(model_, step_)) {
    refusals_ = 0;
    const double curvature = metric_->typical_curvature();
    reset_metric(curvature > 0 && std::isfinite(curvature) ? curvature : 1);
    metric_->minimise(model_, step_);
  }
  Lanes rise{};
  for_lanes(size(), [&](int i, int lane) {
    rise[lane] += model_.gradient[i] * step_.move[i] +
                  model_.slope[i] * (std::abs(step_.target[i]) - std::abs(model_.w[i]));
  });
  return std::max(-rise.sum() - 0.5 * step_.curvature, 0.5 * step_.curvature);
}

// The gradient that it takes for a column to enter.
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
    if (model_.w[i] == 0 && std::abs(gradient_[i]) < kPruneShare * threshold(column)) {
      working_[column] = 0;
      continue;
    }
    const auto next = static_cast<int>(kept.size());
    kept.push_back(i);
    columns_[next - 1] = column;
    penalties_.set(next, penalties_[i]);
    model_.w[next] = model_.w[i];
    gradient_[next] = gradient_[i];
  }
  if (kept.size() == columns_.size() + 1) return;
  columns_.resize(kept.size() - 1);
  metric_->keep(kept);
  resize();
}

void WorkingSet::admit(double share) {
  std::vector<std::pair<double, int>> candidates;  // sorted, the most pressing come first
  for (int column = 0; column < problem_.columns(); ++column) {
    if (working_[column] != 0) continue;
    const double pull = std::abs(all_gradients_[column]);
    if (pull > share * threshold(column)) candidates.emplace_back(threshold(column) - pull, column);
  }
  if (candidates.empty()) return;
  std::sort(candidates.begin(), candidates.end());
  candidates.resize(std::min<std::size_t>(candidates.size(), std::max(size(), kAdmittedAtOnce)));
  const double curvature = metric_->typical_curvature();
  for (const auto& candidate : candidates) append(candidate.second, curvature);
}

}  // namespace fspg
