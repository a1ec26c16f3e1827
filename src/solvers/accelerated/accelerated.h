// The default method. It takes Newton steps, and proves its gap, while the clients give curvature.
// Beyond that it takes quasi-Newton steps from gradients alone, and estimates its gap.
#pragma once

#include <memory>
#include <optional>

#include "solvers/solver.h"

namespace fspg {

class Iteration;

struct StoppingRule {
  PenaltyKind kind = PenaltyKind::lasso;
  double tol = 0;
  int max_rounds = 0;
  int most_cross_columns = 0;        // as Federation has it
  std::optional<double> rough = {};  // as Control has it

  static StoppingRule of(const ModelSpec& model, const Control& control) {
    return {model.penalty, control.tol, control.max_rounds, control.most_cross_columns,
            control.rough};
  }
};

class Accelerated final : public Solver {
 public:
  // A null fit must outlive the solver. It is the answer until a point beats it, and until then the
  // penalty is the lasso's: so neither smoothing nor concavity can let a term in too early.
  Accelerated(const Problem& problem, const StoppingRule& rule, const Estimate* null_fit);
  // Starts from a point, with a band of half-width `mu`.
  Accelerated(const Problem& problem, const StoppingRule& rule, const Point& start, double mu);
  // Goes on from where another solver is, by another rule.
  Accelerated(const Accelerated& other, const StoppingRule& rule, const Estimate* null_fit);
  ~Accelerated() override;

  void begin(double lambda) override;
  void ask(GradientQuery& query) override;
  bool tell(const Sums& sums) override;
  int iterations() const override { return iterations_; }
  Estimate estimate() const override;
  std::unique_ptr<Solver> branch(const Control& control) const override;

  bool beats_null() const { return null_fit_ == nullptr; }
  // The smoothed loss's gradient in every column, once a lambda has converged.
  const Vector& all_gradients() const;

 private:
  void set_penalty();
  bool plan();

  const Problem& problem_;
  StoppingRule rule_;
  const Estimate* null_fit_ = nullptr;  // until it is beaten
  std::unique_ptr<Iteration> iteration_;
  double lambda_ = 0;
  int iterations_ = 0;
  bool converged_ = false;
};

}  // namespace fspg
