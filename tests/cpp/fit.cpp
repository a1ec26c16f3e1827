#include "fit/fit.h"

#include <doctest/doctest.h>

#include <stdexcept>

#include "client/local_federation.h"
#include "sample.h"

using namespace fspg;

namespace {

ModelSpec sample_model(const Sample& data) {
  ModelSpec model;
  model.penalty_factor.assign(data.columns, 1);
  model.nlambda = 6;
  model.lambda_min_ratio = 0.05;
  return model;
}

double loss_of(const Sample& data, const Vector& coefficients, double tau) {
  double loss = 0, weight = 0;
  for (int i = 0; i < data.rows; ++i) {
    double r = data.y[i] - coefficients[0];
    for (int j = 0; j < data.columns; ++j) r -= coefficients[j + 1] * data.at(i, j);
    loss += data.weights[i] * r * (tau - (r < 0 ? 1 : 0));
    weight += data.weights[i];
  }
  return loss / weight;
}

Estimate solve(Federation& federation, const Problem& problem, const StoppingRule& rule,
               double lambda) {
  Accelerated solver(problem, rule, nullptr);
  Request request;
  request.origin = problem.population().mean;
  request.of<GradientQuery>().resize(1);
  Reply reply;
  solver.begin(lambda);
  do {
    solver.ask(request.of<GradientQuery>()[0]);
    federation.exchange(request, reply);
  } while (!solver.tell(reply.to<GradientQuery>()[0]));
  return solver.estimate();
}

}  // namespace

TEST_CASE("every method and model reports the loss of its coefficients") {
  const char* methods[] = {"accelerated", "accelerated", "plain", "fhpg", "fpg", "sub", "siad"};
  for (unsigned seed = 0; seed < 70; ++seed) {
    const Sample data(9 + 11 * (seed % 8), seed % 23, seed);
    ModelSpec model = sample_model(data);
    model.tau = {0.2, 0.9};
    model.penalty = static_cast<PenaltyKind>(seed % 3);
    model.folds = seed % 2 == 0 ? 3 : 0;
    model.intercept = seed % 5 != 0;
    model.standardize = seed % 4 != 0;
    model.alpha = seed % 6 == 0 ? 0.5 : 1;
    if (data.columns > 10) model.penalty_factor[1] = 0;
    if (data.columns > 5) model.penalty_factor[4] = HUGE_VAL;
    Control control;
    control.method = methods[seed % 7];
    control.restarts = seed % 7 == 1;
    control.max_rounds = is_accelerated(control) ? 20000 : 30;
    const std::vector<Site> sites{data.dense(0, 1), data.dense(1, data.rows - 1, 2)};
    Workers workers(2);
    LocalFederation federation(sites, 2, workers);
    Fit fit(federation, workers, model, control, &sites);
    fit.run();
    INFO("seed ", seed);
    REQUIRE(!fit.lambda().empty());
    CHECK(fit.validation().has_value() == (model.folds > 0));
    for (const int t : {0, 1}) {
      const Problem& problem = fit.path(t).problem();
      for (const Estimate& estimate : fit.path(t).estimates()) {
        CHECK(close(estimate.loss * problem.response_scale(),
                    loss_of(data, problem.to_coefficients(estimate.point), model.tau[t]), 1e-9));
        CHECK((estimate.converged || !is_accelerated(control)));
      }
    }
  }
}

TEST_CASE("limited memory reaches the same lasso objective as the full metric") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Sample data(600, 60, seed);
    ModelSpec model = sample_model(data);
    model.tau = {0.15 * (seed + 1)};
    Workers workers(1);
    LocalFederation federation({data.sparse()}, 1, workers);
    const Population population = survey(federation, model)[0];
    const Problem problem(model, population, population.mean, 0, Coordinates::conditioned);
    const Estimate full = solve(federation, problem, {PenaltyKind::lasso, 1e-7, 50000}, 0.01);
    const Estimate limited = solve(federation, problem, {PenaltyKind::lasso, 1e-4, 50000, 5}, 0.01);
    CHECK(limited.converged);
    CHECK(limited.objective <= full.objective * (1 + 1e-4));
  }
}

TEST_CASE("a fit that is stopped keeps its finished lambdas") {
  const Sample data(100, 10, 1);
  const ModelSpec model = sample_model(data);
  const Control control;
  Workers workers(1);
  LocalFederation federation({data.dense(0, data.rows)}, 1, workers);
  Fit fit(federation, workers, model, control, nullptr, [](int solved, int /*total*/) {
    if (solved == 3) throw std::runtime_error("stop");
  });
  CHECK_THROWS_AS(fit.run(), std::runtime_error);
  CHECK(fit.lambda().size() == 3);
}

TEST_CASE("sums that overflow are an error") {
  Sample data(20, 2, 1);
  data.weights.assign(20, 1e-320);
  const ModelSpec model = sample_model(data);
  const Control control;
  Workers workers(1);
  LocalFederation federation({data.dense(0, data.rows)}, 1, workers);
  CHECK_THROWS_AS(Fit(federation, workers, model, control).run(), std::overflow_error);
}
