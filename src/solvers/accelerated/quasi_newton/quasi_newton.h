// Proximal quasi-Newton steps on the smoothed objective, from gradients alone. Gradients cannot
// show a nearly flat direction, so the gap is an estimate: the slack, and what seems to remain to
// gain.
//
// A learnt metric amplifies the last bits of a sum, which depend on the split of the rows. So
// gradients are rounded to a grid, and losses are rounded or only compared.
#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "solvers/accelerated/iteration.h"
#include "solvers/accelerated/quasi_newton/metric.h"

namespace fspg {

class QuasiNewton final : public Iteration {
 public:
  // Beyond `dense_limit` coordinates the metric has limited memory.
  QuasiNewton(const Problem& problem, WorkingSet set, double mu, int dense_limit = 1000);

  std::unique_ptr<Iteration> clone() const override { return std::make_unique<QuasiNewton>(*this); }
  void set_penalty(double lambda, PenaltyKind kind) override;
  void ask(GradientQuery& query) override;
  void absorb(const Sums& sums) override;
  Status plan() override;
  Estimate estimate() const override;

 private:
  // A run of rounds at one mu.
  struct MuStage {
    int rounds = 0;
    double first_value = 0;
  };

  void reset_metric(double curvature);
  void extend_metric(int first, double curvature);
  double typical_curvature() const;
  void learn(bool taken, std::optional<double> loss_rise);
  void admit();
  void propose();
  double widening();
  void change_mu(double factor);
  double resolution() const;
  double gain_along_edge() const;
  double remaining() const;

  int dense_limit_;
  std::variant<DenseMetric, LimitedMetric> metric_;
  Linearisation at_;
  Step step_;
  double decrease_ = 0;  // that the metric predicts for the step
  int refusals_ = 0;     // steps not taken, in a row
  MuStage stage_;
  double widened_at_ = HUGE_VAL;  // the smoothed objective when the band was last widened
  bool screened_ = false;
  int unscreened_rounds_ = 0;

  // The next query.
  bool stepping_ = false;  // or asking about the current point again
  bool all_columns_ = true;
  Point asked_;
  Eigen::VectorXd reply_gradient_;
};

}  // namespace fspg
