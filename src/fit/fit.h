// A whole fit: set-up, every path of every fold and tau in the same rounds, and validation.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "fit/driver.h"
#include "fit/path/path.h"
#include "fit/path/restarts.h"
#include "fit/setup/lambda_grid.h"
#include "fit/setup/null_fit.h"
#include "fit/validation.h"

namespace fspg {

class Fit {
 public:
  // Called between rounds with the lambdas solved and their total. It may throw to stop the fit.
  using Monitor = std::function<void(int, int)>;

  // `rows` is null unless the rows are in this process. The references must outlive the fit.
  Fit(Federation& federation, Workers& workers, const ModelSpec& model, const Control& control,
      const std::vector<Site>* rows = nullptr, Monitor monitor = {});

  // Call once. If it throws, what was finished can still be read.
  void run();

  int rounds() const { return driver_.rounds(); }
  const ModelSpec& model() const { return model_; }
  const Control& control() const { return control_; }
  // The lambdas that every tau has finished on all the rows.
  Vector lambda() const;
  bool null_fits_converged() const;
  bool saturated() const { return grid_.length < grid_.values.size() && !reached_dfmax_; }
  bool reached_dfmax() const { return reached_dfmax_; }
  // Whether an automatic path is one model, because no penalised term enters at any lambda.
  bool has_no_entry() const {
    return grid_.automatic && grid_.values.size() == 1 && model_.nlambda > 1;
  }
  // Of all the rows. The first is null before the survey, and the second needs a lambda.
  const Population* population() const { return populations_.empty() ? nullptr : &populations_[0]; }
  const Path& path(int tau_index) const { return paths_[tau_index]; }
  // As from find_effects(). It is empty until the paths are finished.
  const Vector& effects() const { return effects_; }
  const std::optional<Validation>& validation() const { return validation_; }

 private:
  void report() const;
  template <typename Stage>
  void finish(Stage& stage);
  void make_problems(std::deque<Problem>& problems, Coordinates coordinates) const;
  void find_null_fits();
  void choose_lambdas();
  GridExtent find_extent(double top);
  void start_paths();
  void watch_for_saturation();
  void watch_terms();
  bool has_restarts() const;
  void restart_paths();

  Driver driver_;
  const ModelSpec& model_;
  Control control_;
  const Method& method_;
  const std::vector<Site>* rows_;
  Monitor monitor_;
  std::vector<Population> populations_;
  // These run over the populations, and within each over tau.
  std::deque<Problem> conditioned_;
  std::deque<Problem> as_stated_;
  std::deque<NullFit> null_fits_;
  std::deque<Path> paths_;
  std::deque<Restarts> restarts_;
  LambdaGrid grid_;
  std::vector<std::size_t> watched_;  // for each tau, the lambdas known not to saturate
  bool reached_dfmax_ = false;
  Vector effects_;
  std::optional<Validation> validation_;
};

}  // namespace fspg
