// The frame shared by first-order methods whose steps follow the clock, not progress. Iteration
// k = 1, 2, ... asks for the gradient at the current point with smoothing mu(k), and then steps.
#pragma once

#include <vector>

#include "solvers/solver.h"

namespace fspg {

class Scheduled : public Solver {
 public:
  Scheduled(const Problem& problem, const Control& control);

  void begin(double lambda) override;
  void ask(GradientQuery& query) final;
  bool tell(const Sums& sums) final;
  int iterations() const final { return iterations_; }
  Estimate estimate() const final;

 protected:
  // Vectors hold the columns and then the intercept. A coordinate that cannot move has gradient 0
  // and no penalty.
  virtual double mu(int k) const = 0;
  virtual void step(int k, const Vector& gradient, Vector& w) = 0;

  // w <- prox(w - length * gradient; length)
  void proximal_step(double length, const Vector& gradient, Vector& w) const;

  const Problem& problem() const { return problem_; }
  const Control& control() const { return control_; }
  const std::vector<Penalty>& penalties() const { return penalties_; }

 private:
  void fill(Point& point) const;
  double gap() const;

  const Problem& problem_;
  const Control& control_;
  std::vector<Penalty> penalties_;
  Vector w_;
  Vector gradient_;
  Vector reach_;  // the change in a coefficient that moves the fit by the response's scale
  LossSums losses_;
  Point asked_;
  int iterations_ = -1;  // steps taken to reach the point last evaluated
};

}  // namespace fspg
