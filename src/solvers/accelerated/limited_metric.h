// Limited-memory BFGS, for working sets whose full matrix would be too large. Its model is
// minimised only roughly: a quasi-Newton step on the coordinates that are free to move, cut off at
// zero.
#pragma once

#include <deque>

#include "client/kernels/kernels.h"
#include "solvers/accelerated/metric.h"

namespace fspg {

class LimitedMetric final : public Metric {
 public:
  std::unique_ptr<Metric> clone() const override { return std::make_unique<LimitedMetric>(*this); }
  void append(double curvature) override;
  void keep(const Indices& kept) override;
  void scale(double factor) override;
  double typical_curvature() const override { return curvature_; }
  bool minimise(const Linearisation& at, Step& step) override;
  void update(const Step& step, const AlignedVector& change, bool taken) override;

 private:
  struct Pair {
    AlignedVector move;
    AlignedVector change;
    double product = 0;
  };

  void apply_inverse(AlignedVector& vector) const;

  const Kernels& kernels_ = best_kernels();
  int size_ = 0;
  double curvature_ = 0;    // of the directions that no pair covers
  double length_ = 1;       // shortened after a step that was not taken
  std::deque<Pair> pairs_;  // the newest first
};

}  // namespace fspg
