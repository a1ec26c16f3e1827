// A full BFGS matrix, whose model is minimised by a warm-started active-set method. The
// free (non-zero) coordinates of the last minimiser are the swept ones.
#pragma once

#include "solvers/accelerated/metric.h"
#include "solvers/accelerated/swept_matrix.h"

namespace fspg {

class DenseMetric final : public Metric {
 public:
  // A zero stays out while its pull is under `entry_margin` times the free coordinates' gradient.
  // Such zeros would mostly leave again, and each change costs a pass over the matrix.
  explicit DenseMetric(double entry_margin = 0.25) : entry_margin_(entry_margin) {}

  std::unique_ptr<Metric> clone() const override { return std::make_unique<DenseMetric>(*this); }
  void append(double curvature) override;
  void keep(const Indices& kept) override;
  void scale(double factor) override { matrix_.scale(factor); }
  double typical_curvature() const override;
  bool minimise(const Linearisation& at, Step& step) override;
  void update(const Step& step, const AlignedVector& change, bool taken) override;

 private:
  bool is_free(int i) const { return matrix_.swept()[i] != 0; }
  double wanted_input(const Linearisation& at, int i) const;
  int advance(const Linearisation& at, double least_violation);
  int advance_to_zero(const Linearisation& at);
  bool exchange(const Linearisation& at, int i);
  void resize();

  const Kernels& kernels_ = best_kernels();
  double entry_margin_;
  SweptMatrix matrix_;
  AlignedVector point_;  // moves from the last minimiser to the next
  AlignedVector sign_;   // of each free coordinate
  AlignedVector target_;
  AlignedVector kkt_violation_;  // on each coordinate that is not free
  AlignedVector input_;
  AlignedVector output_;  // matrix_ * input_
  AlignedVector solved_change_;
  AlignedVector solved_hessian_step_;
};

}  // namespace fspg
