// The base of the paper's methods, whose smoothing and step length depend on the iteration's number
// alone. Iteration k = 1, 2, ... asks for the gradient at the current point with smoothing mu(k),
// and then steps. A method supplies mu() and step().
#pragma once

#include <vector>

#include "core/eigen.h"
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
  virtual double mu(int k) const = 0;
  // Moves `w`. Both vectors hold the columns and then the intercept. A coordinate that cannot move
  // has gradient 0 and no penalty.
  virtual void step(int k, const Eigen::VectorXd& gradient, Eigen::VectorXd& w) = 0;

  // w <- prox(w - length * gradient; length)
  void proximal_step(double length, const Eigen::VectorXd& gradient, Eigen::VectorXd& w) const;

  const Problem& problem() const { return problem_; }
  const Control& control() const { return control_; }
  const std::vector<Penalty>& penalties() const { return penalties_; }

 private:
  void to_point(Point& point) const;
  double gap() const;

  const Problem& problem_;
  const Control& control_;
  std::vector<Penalty> penalties_;
  Eigen::VectorXd w_;
  Eigen::VectorXd gradient_;
  // The change in each coefficient that would move the fitted values by the response's scale.
  Eigen::VectorXd typical_size_;
  LossSums losses_;
  Point query_point_;    // kept so that its storage is reused
  int iterations_ = -1;  // steps taken to reach the point last evaluated
};

}  // namespace fspg
