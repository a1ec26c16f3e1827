#include "fit/fit.h"

#include <algorithm>
#include <utility>

#include "fit/effects.h"
#include "fit/setup/eigenvalue.h"
#include "fit/setup/groups.h"
#include "fit/setup/pilot_path.h"
#include "fit/setup/survey.h"

namespace fspg {
namespace {

// Clients list the rows in the band of each query of a round. With more folds than this, as in
// leave-one-out, the paths take turns, so that those lists stay within some hundreds of megabytes.
constexpr int kMostFoldsTogether = 100;
constexpr double kMostListedRows = 1e7;
constexpr double kLeastTasks = 64;

}  // namespace

Fit::Fit(Federation& federation, Workers& workers, const ModelSpec& model, const Control& control,
         const std::vector<Site>* rows, Monitor monitor)
    : driver_(federation, workers, [this] { report(); }),
      model_(model),
      control_(control),
      method_(find_method(control.method)),
      rows_(rows),
      monitor_(std::move(monitor)),
      watched_(model.tau.size()) {
  control_.most_cross_columns =
      std::min(control.most_cross_columns, federation.most_cross_columns());
  grid_.values = model.lambda;
  grid_.automatic = model.lambda.empty();
  grid_.length = model.lambda.size();
}

void Fit::report() const {
  if (!monitor_) return;
  std::size_t solved = 0;
  for (const Path& path : paths_) solved += path.progress();
  for (const Restarts& restarts : restarts_) solved += restarts.visited();
  const std::size_t lambdas = grid_.length > 0 ? grid_.length : model_.nlambda;
  const int passes = has_restarts() ? 1 + Restarts::kPasses : 1;
  monitor_(static_cast<int>(solved),
           static_cast<int>(lambdas * model_.tau.size() * (model_.folds + 1) * passes));
}

template <typename Stage>
void Fit::finish(Stage& stage) {
  driver_.run(populations_[0].mean, [&](Tasks& tasks) {
    for (Task& task : stage) tasks.push_back(&task);
  });
}

void Fit::run() {
  populations_ = survey(driver_, model_);
  if (model_.folds > kMostFoldsTogether) {
    const double tasks = std::max(kLeastTasks, kMostListedRows / populations_[0].rows);
    driver_.limit_tasks(static_cast<std::size_t>(tasks));
  }
  if (!model_.groups.empty()) find_groups(driver_, model_, populations_);
  const Vector& origin = populations_[0].mean;
  if (method_.needs == Method::Needs::null_fit || grid_.automatic) find_null_fits();
  if (grid_.automatic) choose_lambdas();
  start_paths();
  driver_.run(origin, [this](Tasks& tasks) {
    for (Path& path : paths_) path.collect_tasks(tasks);
    watch_for_saturation();
    watch_terms();
  });
  if (has_restarts()) restart_paths();
  if (model_.client_effects) effects_ = find_effects(driver_, paths_, origin, grid_.length);
  if (model_.folds > 0) validation_ = validate(driver_, paths_, origin, grid_.length);
}

void Fit::make_problems(std::deque<Problem>& problems, Coordinates coordinates) const {
  for (const Population& population : populations_) {
    for (int t = 0; t < static_cast<int>(model_.tau.size()); ++t) {
      problems.emplace_back(model_, population, populations_[0].mean, t, coordinates);
    }
  }
}

void Fit::find_null_fits() {
  make_problems(conditioned_, Coordinates::conditioned);
  for (const Problem& problem : conditioned_) {
    null_fits_.emplace_back(problem, control_,
                            grid_.automatic && problem.population().fold == kNoFold);
  }
  finish(null_fits_);
}

void Fit::choose_lambdas() {
  double top = 0;
  for (const NullFit& null_fit : null_fits_) top = std::max(top, null_fit.entry());
  if (top == 0 || model_.nlambda == 1) {
    grid_.values = {top > 0 ? top : 1};
  } else if (model_.lambda_min_ratio) {
    grid_.values = geometric_grid(top, *model_.lambda_min_ratio, model_.nlambda);
  } else {
    grid_.values = graded_grid(top, find_extent(top), model_.nlambda);
  }
  grid_.length = grid_.values.size();
}

// The grid is shared, so it reaches as far as any tau needs.
GridExtent Fit::find_extent(double top) {
  std::deque<PilotPath> pilots;
  for (std::size_t t = 0; t < model_.tau.size(); ++t) {
    if (null_fits_[t].entry() > 0)
      pilots.emplace_back(conditioned_[t], control_, null_fits_[t], top);
  }
  finish(pilots);
  GridExtent extent;
  for (const PilotPath& pilot : pilots) {
    extent = {std::max(extent.knee, pilot.extent().knee), std::max(extent.end, pilot.extent().end)};
  }
  return extent;
}

void Fit::start_paths() {
  const bool conditioned = method_.coordinates == Coordinates::conditioned;
  if (!conditioned) make_problems(as_stated_, Coordinates::objective);
  const std::deque<Problem>& problems = conditioned ? conditioned_ : as_stated_;
  const std::size_t taus = model_.tau.size();
  std::deque<EigenvalueSearch> eigenvalues;
  if (method_.needs_eigenvalue(control_)) {
    for (std::size_t i = 0; i < problems.size(); i += taus) eigenvalues.emplace_back(problems[i]);
    finish(eigenvalues);
  }
  for (std::size_t i = 0; i < problems.size(); ++i) {
    const SolverInputs inputs{eigenvalues.empty() ? 0 : eigenvalues[i / taus].value(),
                              null_fits_.empty() ? nullptr : &null_fits_[i].estimate(), rows_};
    paths_.emplace_back(PathContext{problems[i], control_, grid_}, method_, inputs);
  }
}

// The grid ends once every tau has saturated, so that the first to do so cuts no other short.
void Fit::watch_for_saturation() {
  std::size_t last = 0;
  for (std::size_t t = 0; t < watched_.size(); ++t) {
    std::size_t& next = watched_[t];
    const std::size_t solved = std::min(paths_[t].estimates().size(), grid_.length);
    while (next < solved && !paths_[t].saturates_at(next)) ++next;
    last = std::max(last, next < solved ? next : grid_.length);
  }
  if (last + 1 >= grid_.length) return;
  grid_.length = last + 1;
  reached_dfmax_ = false;
}

// The grid ends before the first lambda at which any tau has too many terms. It keeps at least one.
void Fit::watch_terms() {
  for (std::size_t t = 0; t < model_.tau.size() && model_.dfmax < driver_.columns(); ++t) {
    const std::vector<Estimate>& estimates = paths_[t].estimates();
    for (std::size_t k = 0; k < std::min(estimates.size(), grid_.length); ++k) {
      if (!has_too_many_terms(paths_[t].problem(), estimates[k])) continue;
      grid_.length = std::max<std::size_t>(k, 1);
      reached_dfmax_ = true;
    }
  }
}

// The lasso has no other minimum to find.
bool Fit::has_restarts() const {
  return control_.restarts && method_.needs == Method::Needs::null_fit &&
         model_.penalty != PenaltyKind::lasso;
}

void Fit::restart_paths() {
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    paths_[i].estimates().resize(grid_.length);
    restarts_.emplace_back(conditioned_[i], StoppingRule::of(model_, control_),
                           null_fits_[i].estimate(), grid_.values, paths_[i].estimates());
  }
  finish(restarts_);
  watch_terms();
}

bool Fit::null_fits_converged() const {
  return std::all_of(null_fits_.begin(), null_fits_.end(),
                     [](const NullFit& null_fit) { return null_fit.converged(); });
}

Vector Fit::lambda() const {
  Vector finished = grid_.values;
  std::size_t length = paths_.size() < model_.tau.size() ? 0 : grid_.length;
  for (std::size_t t = 0; t < model_.tau.size() && length > 0; ++t) {
    length = std::min(length, paths_[t].estimates().size());
  }
  finished.resize(length);
  return finished;
}

}  // namespace fspg
