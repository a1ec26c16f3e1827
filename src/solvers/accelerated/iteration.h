// What Newton's and the quasi-Newton iteration share. Each minimises the objective with its loss
// smoothed in a band |r| < mu, and narrows the band as it gets close. At the minimum of the
// smoothed objective, the duality gap of the exact one is a sum that the clients report: the slack.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "core/rounding.h"
#include "solvers/accelerated/working_set.h"
#include "solvers/solver.h"

namespace fspg {

// Roughly the density of a unit normal at its tau-quantile: the loss's curvature at large scale.
inline double typical_density(double tau) { return 1.6 * tau * (1 - tau); }

// The band for a start from nothing. With very many rows a narrower one holds enough of them.
inline double first_mu(const Population& population) {
  return std::min(coarse(kFirstBandRows / population.distinct), kFirstMu);
}

// How far a solver goes at each lambda.
struct Accuracy {
  double tol = 0;
  std::optional<double> rough = {};  // as Control has it
  // Whether coefficients that may be 0, or tied, are to be settled exactly.
  bool exact = false;
};

class Iteration {
 public:
  enum class Status {
    running,
    converged,
    too_large,  // for this iteration: the other must take over
  };

  Iteration(const Problem& problem, WorkingSet set, double mu);
  virtual ~Iteration() = default;
  virtual std::unique_ptr<Iteration> clone() const = 0;

  void set_accuracy(const Accuracy& accuracy) { accuracy_ = accuracy; }
  // Starts on a new penalty from the current point. Call plan() next, if has_reply().
  virtual void set_penalty(double lambda, PenaltyKind kind) = 0;
  virtual void ask(GradientQuery& query) = 0;
  // Takes the reply to the last query. Call plan() next.
  virtual void absorb(const Sums& sums) = 0;
  // Chooses the next query, which can be asked whatever the status.
  virtual Status plan() = 0;
  // The best point so far. Its gap is absolute, and `converged` and `iterations` are not set.
  virtual Estimate estimate() const = 0;

  bool has_reply() const { return evaluated_mu_ > 0; }
  const WorkingSet& set() const { return set_; }
  double mu() const { return mu_; }
  // The objective with its penalty linearised, not counting outliers. Gaps are relative to it.
  double objective_scale() const { return losses_.capped_loss + linearised_penalty_; }
  // The absolute gap that is allowed. It has a floor, as a fit through every row has no size to be
  // relative to.
  double tolerance() const;
  double least_tolerance() const;
  // What is minimised at the current point, less a constant.
  double shifted_objective() const { return shifted(losses_, penalty_); }

 protected:
  const Problem& problem() const { return *problem_; }
  // Makes `w` the current point, given the reply there.
  void adopt(const Eigen::VectorXd& w, const Eigen::VectorXd& gradient, const Sums& sums,
             bool all_columns);
  void measure_penalty();
  // The change in the smoothed objective from the current point to `w`, at the same mu.
  double rise_to(const Eigen::VectorXd& w, const LossSums& losses) const;
  // At its floor, the smoothing is part of the problem and leaves no gap.
  double slack() const { return evaluated_mu_ > problem_->least_mu() ? losses_.slack : 0; }
  // The rounding error in a residual.
  double residual_noise() const { return residual_noise_; }
  Estimate estimate_at(const Eigen::VectorXd& w, const LossSums& losses, double gap) const;

  Accuracy accuracy_;
  WorkingSet set_;
  double mu_;  // of the next query
  // These describe the current point.
  LossSums losses_;
  double evaluated_mu_ = 0;
  bool has_all_columns_ = false;  // whether the gradient of every column is known

 private:
  double shifted(const LossSums& losses, double penalty) const;

  const Problem* problem_;
  double penalty_ = 0;
  double linearised_penalty_ = 0;
  double residual_noise_ = 0;
};

}  // namespace fspg
