#include "fit/refits.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <list>

#include "core/rounding.h"
#include "fit/path/start.h"
#include "fit/setup/survey.h"
#include "solvers/accelerated/accelerated.h"

namespace fspg {
namespace {

constexpr int kMostRounds = 400;

Vector pick(const Vector& values, const Indices& columns) {
  Vector picked;
  for (const int column : columns) picked.push_back(values[column]);
  return picked;
}

// What the draws of a refit share. Its problem has only the refit's columns, numbered afresh, so
// that no step takes longer in a wide design.
class RefitProblem {
 public:
  // `model` and `population` are those of all the columns and taus.
  RefitProblem(const Refit& refit, ModelSpec model, Population population, const Vector& origin)
      : columns_(refit.start.columns),
        origin_(pick(origin, columns_)),
        model_(narrowed(std::move(model), refit, population.response_scale)),
        population_(narrowed(std::move(population), columns_)),
        problem_(model_, population_, origin_, tau_index(refit), Coordinates::conditioned),
        mu_(coarse(refit.distance / problem_.response_scale())) {
    Vector coefficients{refit.start.centre + refit.start.intercept};
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      coefficients.push_back(refit.start.coefficients[k]);
      coefficients[0] -= coefficients.back() * origin_[k];
    }
    start_ = to_point(problem_, coefficients.data());
  }
  RefitProblem(const RefitProblem&) = delete;

  const Indices& columns() const { return columns_; }
  Accelerated solver(const StoppingRule& rule) const { return {problem_, rule, start_, mu_}; }

  void record(const Estimate& estimate, std::size_t draw, Refitted& result) const {
    Vector coefficients = problem_.to_coefficients(estimate.point, estimate.is_vertex);
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      coefficients[0] += coefficients[k + 1] * origin_[k];
    }
    std::copy(coefficients.begin(), coefficients.end(),
              &result.coefficients[draw * coefficients.size()]);
    result.loss[draw] = estimate.loss * problem_.response_scale();
    result.finished[draw] = static_cast<int>(estimate.iterations < kMostRounds);
  }

 private:
  static ModelSpec narrowed(ModelSpec model, const Refit& refit, double response_scale) {
    model.penalty_factor.assign(refit.start.columns.size(), 0.0);
    model.smoothing = refit.start.mu / response_scale;
    return model;
  }
  static Population narrowed(Population population, const Indices& columns) {
    population.mean = pick(population.mean, columns);
    population.spread = pick(population.spread, columns);
    population.constant_within.clear();  // a refit has none of those
    return population;
  }
  int tau_index(const Refit& refit) const {
    const auto found = std::find(model_.tau.begin(), model_.tau.end(), refit.start.tau);
    return static_cast<int>(found - model_.tau.begin());
  }

  Indices columns_;
  Vector origin_;
  ModelSpec model_;
  Population population_;
  Problem problem_;
  double mu_;
  Point start_;
};

// One draw of one refit. It translates between the problem's columns and the clients'.
class Draw final : public Task {
 public:
  Draw(const RefitProblem& problem, const StoppingRule& rule, std::optional<Replicate> replicate,
       Refitted& result)
      : problem_(problem), solver_(problem.solver(rule)), replicate_(replicate), result_(result) {
    solver_.begin(0);
  }

  bool done() const override { return done_; }

  void ask(GradientQuery& query) override {
    solver_.ask(query);
    query.replicate = replicate_;
    const Indices& columns = problem_.columns();
    places_.clear();
    if (query.all_columns && query.columns.size() == columns.size()) {
      query.all_columns = false;
      places_.resize(columns.size());
      for (int k = 0; k < static_cast<int>(columns.size()); ++k) places_[query.columns[k]] = k;
    } else if (query.all_columns) {
      places_ = columns;
    }
    for (int& column : query.columns) column = columns[column];
  }

 private:
  void tell(const Sums& sums) override {
    if (places_.empty()) {
      done_ = solver_.tell(sums);
    } else {
      Sums own = sums;
      own.gradient = pick(sums.gradient, places_);
      done_ = solver_.tell(own);
    }
    if (done_) problem_.record(solver_.estimate(), replicate_ ? replicate_->draw : 0, result_);
  }

  const RefitProblem& problem_;
  Accelerated solver_;
  std::optional<Replicate> replicate_;
  Refitted& result_;
  Indices places_;  // of the problem's columns in the next gradient, if the solver wants them all
  bool done_ = false;
};

ModelSpec shared_model(const RefitPlan& plan) {
  ModelSpec model;
  model.tau.clear();
  for (const Refit& refit : plan.refits) model.tau.push_back(refit.start.tau);
  std::sort(model.tau.begin(), model.tau.end());
  model.tau.erase(std::unique(model.tau.begin(), model.tau.end()), model.tau.end());
  model.penalty = PenaltyKind::lasso;
  model.intercept = plan.intercept;
  model.client_effects = plan.client_effects;
  return model;
}

}  // namespace

std::vector<Refitted> run_refits(Driver& driver, const RefitPlan& plan, const Vector& origin) {
  const ModelSpec model = shared_model(plan);
  const Population population = survey(driver, model).front();
  const StoppingRule rule{PenaltyKind::lasso, plan.tol, kMostRounds, driver.most_cross_columns(),
                          plan.rough};
  const auto draws = static_cast<std::size_t>(plan.draws);
  std::deque<RefitProblem> problems;
  std::vector<Refitted> results;
  for (const Refit& refit : plan.refits) {
    problems.emplace_back(refit, model, population, origin);
    const std::size_t side = refit.start.columns.size() + 1;
    results.push_back({Vector(side * draws), Vector(draws), Indices(draws)});
  }

  std::list<Draw> running;
  std::size_t next = 0;
  driver.run(origin, [&](Tasks& tasks) {
    running.remove_if([](const Draw& draw) { return draw.done(); });
    for (; next < problems.size() * draws; ++next) {
      if (static_cast<int>(running.size()) == plan.most_at_once) break;
      std::optional<Replicate> replicate = plan.replicate;
      if (replicate) replicate->draw = static_cast<int>(next % draws);
      running.emplace_back(problems[next / draws], rule, replicate, results[next / draws]);
    }
    for (Draw& draw : running) tasks.push_back(&draw);
  });
  return results;
}

}  // namespace fspg
