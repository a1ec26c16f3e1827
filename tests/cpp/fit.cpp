#include "fit/fit.h"

#include <doctest/doctest.h>

#include <cstdlib>
#include <fstream>
#include <stdexcept>

#include "client/local_federation.h"
#include "core/order_key.h"
#include "fit/setup/groups.h"
#include "fit/setup/survey.h"
#include "sample.h"
#include "solvers/accelerated/newton/newton.h"
#include "solvers/accelerated/quasi_newton/quasi_newton.h"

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

// Returns the objective at which the iteration stops.
double minimise(Federation& federation, const Problem& problem, Iteration& iteration, double tol) {
  iteration.set_accuracy({tol});
  iteration.set_penalty(0.01, PenaltyKind::lasso);
  Request request;
  request.origin = problem.population().mean;
  Reply reply;
  int rounds = 0;
  do {
    REQUIRE(++rounds < 50000);
    request.of<GradientQuery>() = {{}};
    iteration.ask(request.of<GradientQuery>()[0]);
    federation.exchange(request, reply);
    iteration.absorb(reply.to<GradientQuery>()[0]);
  } while (iteration.plan() != Iteration::Status::converged);
  return iteration.estimate().objective;
}

// Clients that have no replicas, as remote ones have none, and that count their rounds.
class InRounds final : public Federation {
 public:
  explicit InRounds(Federation& clients) : clients_(clients) {}
  int columns() const override { return clients_.columns(); }
  int clients() const override { return clients_.clients(); }
  int most_cross_columns() const override { return clients_.most_cross_columns(); }
  void exchange(const Request& request, Reply& reply) override {
    clients_.exchange(request, reply);
    ++rounds;
  }
  int rounds = 0;

 private:
  Federation& clients_;
};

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
    for (int j = 0; j < data.columns && seed % 7 < 2 && seed % 3 > 0; ++j) {
      model.groups.push_back(j == 1 ? 9 : 1 + j % 5);
    }
    Control control;
    control.method = methods[seed % 7];
    control.restarts = seed % 7 == 1;
    control.max_rounds = seed % 7 < 2 ? 20000 : 30;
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
        CHECK(((estimate.converged && estimate.proved) || seed % 7 >= 2));
      }
    }
  }
}

TEST_CASE(
    "gradients alone, with either metric, reach the lasso objective that Newton's steps prove") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Sample data(600, 60, seed);
    ModelSpec model = sample_model(data);
    model.tau = {0.15 * (seed + 1)};
    for (int j = 0; j < data.columns && seed > 3; ++j) model.groups.push_back(1 + j / 4);
    Workers workers(1);
    LocalFederation federation({data.sparse()}, 1, workers);
    std::vector<Population> populations = survey(federation, model);
    find_groups(federation, model, populations);
    const Population& population = populations[0];
    const Problem problem(model, population, population.mean, 0, Coordinates::conditioned);
    const WorkingSet start(problem, {});
    Newton newton(problem, start, kFirstMu, data.columns);
    const double least = minimise(federation, problem, newton, 1e-9);
    for (const int dense_limit : {5, 1000}) {
      QuasiNewton quasi_newton(problem, start, kFirstMu, dense_limit);
      const double found = minimise(federation, problem, quasi_newton, 1e-4);
      CHECK(found <= least * (1 + 1e-4));
      CHECK(found >= least * (1 - 1e-9));
    }
  }
}

TEST_CASE("past the columns that clients will cross, a path goes on with estimated gaps") {
  const Sample data(300, 40, 2);
  ModelSpec model = sample_model(data);
  model.penalty = PenaltyKind::lasso;
  model.lambda = {0.2, 0.1, 0.02, 0.005};
  Workers workers(1);
  LocalFederation federation({data.dense(0, data.rows)}, 1, workers);
  Control control;
  Fit proved(federation, workers, model, control);
  proved.run();
  control.most_cross_columns = 12;
  Fit limited(federation, workers, model, control);
  limited.run();
  for (int l = 0; l < 4; ++l) {
    const Estimate& estimate = limited.path(0).estimates()[l];
    CHECK(estimate.converged);
    CHECK(estimate.proved == (l < 2));
    CHECK(close(estimate.objective, proved.path(0).estimates()[l].objective, 1e-4));
  }
}

// tools/test-core.sh compares this file between compilers and processors.
TEST_CASE("non-convex paths are written out bit for bit") {
  // The standard fixes this generator's output, but not that of any distribution.
  Sample data(150, 60, 0);
  std::mt19937 generator(1);
  for (Vector* values : {&data.x, &data.y, &data.weights}) {
    for (double& value : *values) value = static_cast<double>(generator()) / 3e9;
  }
  ModelSpec model = sample_model(data);
  model.nlambda = 20;
  Workers workers(2);
  LocalFederation federation({data.dense(0, 50), data.dense(50, 100, 2)}, 2, workers);
  const char* path = std::getenv("FSPG_TEST_BITS");
  std::ofstream file(path != nullptr ? path : "");
  // Newton's steps, those from gradients alone, and Newton's with groups and client effects.
  for (const int kind : {0, 1, 2}) {
    Control control;
    if (kind == 1) control.most_cross_columns = -1;
    model.client_effects = kind == 2;
    for (int j = 0; j < data.columns && kind == 2; ++j) model.groups.push_back(1 + j / 3);
    Fit fit(federation, workers, model, control);
    fit.run();
    CHECK(fit.path(0).estimates().back().point.terms() > 20);
    for (const Estimate& estimate : fit.path(0).estimates()) {
      for (const double value : fit.path(0).problem().to_coefficients(estimate.point)) {
        file << order_key(value) << '\n';
      }
    }
  }
}

TEST_CASE("a fit that is stopped keeps its finished lambdas") {
  const Sample data(100, 10, 1);
  const ModelSpec model = sample_model(data);
  const Control control;
  Workers workers(1);
  LocalFederation federation({data.dense(0, data.rows)}, 1, workers);
  InRounds in_rounds(federation);
  Fit fit(in_rounds, workers, model, control, nullptr, [](int solved, int /*total*/) {
    if (solved == 3) throw std::runtime_error("stop");
  });
  CHECK_THROWS_AS(fit.run(), std::runtime_error);
  CHECK(fit.lambda().size() == 3);
}

TEST_CASE("tasks that run apart give the fit, and the count of rounds, of tasks that share them") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Sample data(seed % 4 == 0 ? 1200 : 150, 25, seed);
    ModelSpec model = sample_model(data);
    model.nlambda = 30;
    model.tau = {0.3, 0.8};
    model.penalty = static_cast<PenaltyKind>(seed % 3);
    model.folds = seed % 2 == 0 ? 0 : 3;
    model.client_effects = seed == 5;
    Control control;
    control.restarts = seed == 10;
    Workers workers(1 + static_cast<int>(seed % 5 > 0));
    LocalFederation federation({data.dense(0, 50), data.dense(50, data.rows - 50, 2)}, 2, workers);
    REQUIRE(federation.replica() != nullptr);
    InRounds in_rounds(federation);
    Fit together(in_rounds, workers, model, control);
    together.run();
    Fit apart(federation, workers, model, control);
    apart.run();
    INFO("seed ", seed);
    CHECK(together.rounds() == in_rounds.rounds);
    CHECK(apart.rounds() == in_rounds.rounds);
    REQUIRE(apart.lambda() == together.lambda());
    for (std::size_t l = 0; l < apart.lambda().size(); ++l) {
      CHECK(apart.path(1).estimates()[l].point.values ==
            together.path(1).estimates()[l].point.values);
    }
    if (model.folds > 0) CHECK(apart.validation()->fold_loss == together.validation()->fold_loss);
  }
}

TEST_CASE("tasks that run apart pause, however many rounds they have left") {
  const Sample data(100, 10, 1);
  ModelSpec model = sample_model(data);
  model.lambda = {0.1};
  Control control;
  control.method = "plain";
  control.tol = 0;
  control.max_rounds = 2000000000;
  for (const Vector& tau : {Vector{0.5}, Vector{0.3, 0.8}}) {
    model.tau = tau;
    Workers workers(2);
    LocalFederation federation({data.dense(0, data.rows)}, 1, workers);
    Fit fit(federation, workers, model, control, nullptr, [&fit](int /*solved*/, int /*total*/) {
      if (fit.rounds() > 1000) throw std::runtime_error("stop");
    });
    CHECK_THROWS_AS(fit.run(), std::runtime_error);
    CHECK(fit.rounds() < 100000);
  }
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
