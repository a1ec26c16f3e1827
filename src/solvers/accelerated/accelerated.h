// Proximal quasi-Newton steps on the smoothed loss, with the smoothing shrunk by progress.
// The gap of a point is the slack that smoothing leaves, plus what remains on the smoothed problem.
#pragma once

#include <memory>

#include "solvers/accelerated/working_set.h"
#include "solvers/solver.h"

namespace fspg {

struct StoppingRule {
  PenaltyKind kind = PenaltyKind::lasso;
  double tol = 0;
  int max_rounds = 0;
  int dense_limit = 1500;  // the working set up to which a full metric pays

  static StoppingRule of(const ModelSpec& model, const Control& control) {
    return {model.penalty, control.tol, control.max_rounds};
  }
};

class Accelerated final : public Solver {
 public:
  static constexpr double kFirstMu = 0.3;

  // A null fit must outlive the solver. It is the answer until a point beats it, and until then the
  // penalty is the lasso's: so neither smoothing nor concavity can let a term in too early.
  Accelerated(const Problem& problem, const StoppingRule& rule, const Estimate* null_fit,
              const Point& start = {}, double mu = kFirstMu);

  void begin(double lambda) override;
  void ask(GradientQuery& query) override;
  bool tell(const Sums& sums) override;
  int iterations() const override { return iterations_; }
  Estimate estimate() const override;

  // A copy that will work to another tolerance from its next begin().
  std::unique_ptr<Accelerated> with_tol(double tol) const;

  bool beats_null() const { return null_fit_ == nullptr; }

 private:
  // What is known at the current point.
  struct State {
    LossSums losses;
    double mu = 0;  // 0 before the first reply
    double penalty = 0;
    double objective_scale = 1;  // of the objective, not counting outliers
    double tolerance = 0;        // on the objective's scale
    bool has_all_columns = false;
    bool screened = false;
  };

  // A run of rounds at one mu.
  struct MuStage {
    int rounds = 0;
    double first_value = 0;
  };

  void absorb(const Sums& sums);
  void adopt(const LossSums& losses, const PenaltySums& penalty);
  void set_penalty();
  bool plan();
  double widening();
  void change_mu(double factor);
  double tolerance(double size) const;
  double resolution() const;
  double remaining() const;
  double shifted() const;
  double slack() const;

  const Problem& problem_;
  StoppingRule rule_;
  const Estimate* null_fit_;  // until it is beaten
  WorkingSet set_;
  State state_;
  MuStage stage_;
  double lambda_ = 0;
  double decrease_ = 0;  // predicted for the proposed step
  int iterations_ = 0;
  int steps_ = 0;
  // Those of the last lambda, if few. The same step asks for all columns, to save confirming it.
  int expected_steps_ = 0;
  int unscreened_rounds_ = 0;
  double widened_at_ = 0;  // the smoothed objective when the band was last widened
  bool converged_ = false;

  // The next query.
  double mu_;
  bool stepping_ = false;  // or asking about the current point again
  bool all_columns_ = true;
  Point asked_;
};

}  // namespace fspg
