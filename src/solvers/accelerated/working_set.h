// The columns that the accelerated method is working on, and its model of the objective over them.
// Coordinate 0 is the intercept, and coordinate k + 1 is the k-th working column.
#pragma once

#include <optional>
#include <vector>

#include "client/kernels/kernels.h"
#include "core/rounding.h"
#include "model/problem.h"
#include "solvers/accelerated/metric.h"
#include "solvers/accelerated/penalties.h"
#include "solvers/accelerated/remainder.h"

namespace fspg {

// Of Penalty's functions of the same names, over the coordinates.
struct PenaltySums {
  double value = 0;
  double linearised = 0;
};

// What became of a proposed step.
struct Outcome {
  bool taken = false;
  std::optional<double> loss_rise;  // smoothed; absent if too small to tell from rounding
};

class WorkingSet {
 public:
  // Beyond `dense_limit` coordinates the metric has limited memory.
  WorkingSet(const Problem& problem, const Point& start, int dense_limit);

  int size() const { return penalties_.size(); }
  void set_penalty(double lambda, PenaltyKind kind);

  // The current point, or the end of the proposed step.
  void fill(Point& point, bool stepped) const;
  PenaltySums penalty(bool stepped) const;
  double length() const { return length_; }

  // Takes a reply's gradient, rounded to the grid. Then call learn() if it was at the end of the
  // step, and refresh() if it was at the current point.
  void read(const Sums& sums, bool all_columns, const Grid& grid);
  void learn(const Outcome& outcome);
  void refresh();

  // Minimises the model, and returns the decrease that it predicts.
  double propose();
  Remainder remainder(double size, double resolution) const {
    return estimate_remainder(problem_, model_, penalties_, size, resolution);
  }

  // Drops zeros that are far from entering.
  void prune();
  // Adds columns whose gradient, when last known, was over `share` of what it takes to enter.
  void admit(double share);

  void scale_metric(double factor) { metric_->scale(factor); }
  double typical_curvature() const { return metric_->typical_curvature(); }

 private:
  double curvature_factor(const Outcome& outcome, double s_dot_y) const;
  void update_metric(const Outcome& outcome);
  double threshold(int column) const;
  void append(int column, double curvature);
  void reset_metric(double curvature);
  void resize();
  void measure();

  const Problem& problem_;
  int dense_limit_;
  double lambda_ = HUGE_VAL;
  PenaltyKind kind_ = PenaltyKind::lasso;
  Indices columns_;
  std::vector<char> working_;  // for each column
  Penalties penalties_;
  OwnedMetric metric_;
  Linearisation model_;
  double length_ = 0;  // of the current point
  Step step_;
  AlignedVector gradient_;  // of the loss alone, at the current point
  AlignedVector reply_;     // the same, from the last reply
  AlignedVector change_;
  Vector all_gradients_;  // for each column
  Vector reply_all_;
  bool reply_has_all_ = false;
  int refusals_ = 0;  // steps not taken, in a row
};

}  // namespace fspg
