// The curvature H that the coordinator learns from the gradients it receives.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#include "core/aligned.h"
#include "protocol/messages.h"

namespace fspg {

// Breaks a tie at exactly 0 without a branch, which would be mispredicted.
constexpr double kTiny = std::numeric_limits<double>::min();

// A model of the objective around `w`: g'd + d'Hd / 2 + sum_j slope_j |w_j + d_j|.
// Vectors, here and in Step, are padded with zeros to whole lines.
struct Linearisation {
  AlignedVector w;
  AlignedVector gradient;
  AlignedVector slope;

  double least_subgradient(int i) const {
    // The penalty's sub-gradients are an interval, which is one point unless w is 0.
    const double low = std::copysign(slope[i], w[i] - kTiny);
    const double high = std::copysign(slope[i], w[i] + kTiny);
    return gradient[i] + std::min(std::max(-gradient[i], low), high);
  }
};

struct Step {
  AlignedVector target;        // w + d, with exact zeros
  AlignedVector move;          // d
  AlignedVector hessian_step;  // Hd
  double curvature = 0;        // d'Hd
};

class Metric {
 public:
  virtual ~Metric() = default;
  virtual std::unique_ptr<Metric> clone() const = 0;

  // Adds a coordinate, at w = 0 or not, with no coupling to the others.
  virtual void append(double curvature) = 0;
  // Forgets all but these coordinates, given in increasing order. The others must have w = 0.
  virtual void keep(const Indices& kept) = 0;
  virtual void scale(double factor) = 0;
  // The curvature of a typical coordinate when the others are free to follow it.
  virtual double typical_curvature() const = 0;

  // Minimises the model. Returns false if rounding has spoilt the metric.
  virtual bool minimise(const Linearisation& at, Step& step) = 0;
  // Learns that the last step changed the gradient by `change`, whose product with the move is
  // positive.
  virtual void update(const Step& step, const AlignedVector& change, bool taken) = 0;
};

// A metric that is copied with its owner.
class OwnedMetric {
 public:
  OwnedMetric() = default;
  OwnedMetric(const OwnedMetric& other) : metric_(other.metric_->clone()) {}
  OwnedMetric& operator=(const OwnedMetric&) = delete;

  template <typename Kind>
  void start_afresh() {
    metric_ = std::make_unique<Kind>();
  }
  Metric* operator->() const { return metric_.get(); }

 private:
  std::unique_ptr<Metric> metric_;
};

}  // namespace fspg
