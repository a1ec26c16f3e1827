// The default method from a start that the user gave. A start that is already within the tolerance
// is the answer: a further step could let in a marginal term, which a concave penalty would
// enlarge. To find out, it solves the lasso whose slopes are those of the penalty's tangent at the
// start.
#pragma once

#include <optional>

#include "solvers/accelerated/accelerated.h"

namespace fspg {

class Started final : public Solver {
 public:
  // The problem must be that of all the rows. The null fit replaces a start that is of no use.
  Started(const Problem& problem, const StoppingRule& rule, const Point& start,
          const Estimate& null_fit);

  void begin(double lambda) override;
  void ask(GradientQuery& query) override;
  bool tell(const Sums& sums) override;
  int iterations() const override;
  Estimate estimate() const override;

 private:
  enum class Stage { measuring, checking, solving };

  void measure(const Sums& sums);
  void begin_check(const LossSums& losses);
  bool check(const Sums& sums);

  const Problem& problem_;
  StoppingRule rule_;
  const Estimate& null_fit_;
  Stage stage_ = Stage::measuring;
  double lambda_ = 0;
  Estimate start_;
  // The start's objective with the tangent penalty: less a constant, and without outliers.
  double tangent_shifted_ = 0;
  double tangent_scale_ = 0;
  ModelSpec tangent_model_;
  std::optional<Problem> tangent_problem_;
  std::optional<Accelerated> tangent_solver_;
  std::optional<Accelerated> solver_;  // once the start has been measured
};

}  // namespace fspg
