// The columns that the accelerated method is working on, and its model of the objective over them.
// Coordinate 0 is the intercept, and coordinate k + 1 is the k-th working column.
#pragma once

#include <memory>
#include <vector>

#include "kernel/kernels.h"
#include "solver/metric.h"
#include "solver/problem.h"
#include "solver/rounding.h"

namespace fspg {

class WorkingSet {
 public:
  WorkingSet(const Problem& problem, const Point& start);

  int size() const { return static_cast<int>(penalties_.size()); }
  void set_penalty(double lambda, PenaltyKind kind);

  // The current point, or the end of the proposed step.
  void fill(Point& point, bool stepped) const;
  double penalty(bool stepped) const;
  // The penalty with its concave part replaced by the tangent through the origin.
  double linearised_penalty() const;
  double size_of_point() const;

  // Takes the gradient of a reply, on a grid. Then either learn(), move() or both follow, or
  // stay().
  void read(const Sums& sums, bool all_columns, const Grid& grid);
  void learn();
  void move();
  void stay();

  // Minimises the model, and returns the decrease that it predicts.
  double propose();
  // The squared length of the least sub-gradient at the current point.
  double residual() const;

  // These two use the last gradient of all columns. Pruning drops zeros far from entering;
  // admission adds columns whose gradient is over `share` of their threshold, and returns whether
  // any is over all of it.
  void prune();
  bool admit(double share);

  void scale_metric(double factor) { metric_->scale(factor); }
  void reset_metric(double curvature);
  double typical_curvature() const { return metric_->typical_curvature(); }

 private:
  double threshold(int column) const;
  void append(int column, double value, double curvature);
  void resize();

  const Problem& problem_;
  const Kernels& kernels_ = best_kernels();
  double lambda_ = HUGE_VAL;
  PenaltyKind kind_ = PenaltyKind::lasso;
  Indices columns_;
  std::vector<Penalty> penalties_;
  std::unique_ptr<Metric> metric_;
  Linearisation model_;
  Step step_;
  AlignedVector gradient_;  // of the loss alone, at the current point
  AlignedVector reply_;     // the same, from the last reply
  AlignedVector change_;
  Vector all_gradients_;
  Vector reply_all_;
  bool reply_has_all_ = false;
  std::vector<char> working_;  // for each column
};

}  // namespace fspg
