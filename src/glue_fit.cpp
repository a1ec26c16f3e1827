// The one entry from R to the solvers.
#include <chrono>
#include <cmath>
#include <memory>
#include <new>
#include <optional>
#include <string>

#include "glue_federation.h"
#include "glue_result.h"

namespace {

fspg::PenaltyKind penalty_kind(const std::string& name) {
  if (name == "mcp") return fspg::PenaltyKind::mcp;
  return name == "scad" ? fspg::PenaltyKind::scad : fspg::PenaltyKind::lasso;
}

std::optional<double> unless_na(double value) {
  return std::isnan(value) ? std::nullopt : std::optional<double>(value);
}

fspg::ModelSpec as_model(const Rcpp::List& spec) {
  fspg::ModelSpec model;
  model.tau = Rcpp::as<fspg::Vector>(spec["tau"]);
  model.lambda = Rcpp::as<fspg::Vector>(spec["lambda"]);
  if (!Rf_isNull(spec["start"])) model.start = Rcpp::as<fspg::Vector>(spec["start"]);
  model.nlambda = spec["nlambda"];
  model.lambda_min_ratio = unless_na(spec["lambda_min_ratio"]);
  model.dfmax = spec["dfmax"];
  model.penalty = penalty_kind(spec["penalty"]);
  model.gamma = spec["gamma"];
  model.alpha = spec["alpha"];
  model.penalty_factor = Rcpp::as<fspg::Vector>(spec["penalty_factor"]);
  model.groups = Rcpp::as<fspg::Indices>(spec["groups"]);
  model.intercept = spec["intercept"];
  model.client_effects = spec["client_effects"];
  model.standardize = spec["standardize"];
  model.smoothing = spec["smoothing"];
  model.frequency_weights = Rcpp::as<std::string>(spec["weight_type"]) == "frequency";
  model.folds = spec["folds"];
  return model;
}

fspg::Control as_control(const Rcpp::List& spec) {
  fspg::Control control;
  control.method = Rcpp::as<std::string>(spec["method"]);
  control.tol = spec["tol"];
  control.max_rounds = spec["max_rounds"];
  control.restarts = spec["restarts"];
  control.trace = spec["trace"];
  control.trace_at = Rcpp::as<fspg::Indices>(spec["trace_at"]);
  control.beta = spec["beta"];
  control.c = unless_na(spec["c"]);
  control.d = spec["d"];
  control.mu = unless_na(spec["mu"]);
  return control;
}

// Ten times a second, lets R interrupt and show progress.
fspg::Fit::Monitor monitor(const Rcpp::Function& tick) {
  using Clock = std::chrono::steady_clock;
  constexpr auto kInterval = std::chrono::milliseconds(100);
  return [&tick, kInterval, next = Clock::now() + kInterval](int solved, int total) mutable {
    if (Clock::now() < next) return;
    Rcpp::unwindProtect(
        [](void*) {
          R_CheckUserInterrupt();
          return R_NilValue;
        },
        nullptr);
    tick(solved, total);
    next = Clock::now() + kInterval;
  };
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_fit(const Rcpp::List& source, const Rcpp::List& spec, const Rcpp::Function& tick,
                      Rcpp::Environment salvage) {
  const fspg::ModelSpec model = as_model(spec);
  const fspg::Control control = as_control(spec);
  fspg::Workers workers(Rcpp::as<int>(spec["threads"]));
  std::vector<fspg::Site> sites;
  const std::unique_ptr<fspg::Federation> federation = open_federation(source, workers, sites);
  if (static_cast<int>(model.penalty_factor.size()) != federation->columns()) {
    Rcpp::stop("there must be a penalty factor for each column");
  }
  if (!model.groups.empty() && model.groups.size() != model.penalty_factor.size()) {
    Rcpp::stop("there must be a group for each column");
  }
  fspg::Fit fit(*federation, workers, model, control, sites.empty() ? nullptr : &sites,
                monitor(tick));
  try {
    fit.run();
  } catch (const fspg::NonFiniteColumn& failure) {
    return Rcpp::List::create(Rcpp::Named("non_finite") = failure.column() + 1);
  } catch (const std::bad_alloc&) {
    throw;  // there is no room to copy what was finished
  } catch (...) {
    salvage["result"] = as_list(fit);
    throw;
  }
  workers.dismiss();
  return as_list(fit);
}
