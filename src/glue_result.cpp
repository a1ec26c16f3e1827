#include "glue_result.h"

#include <algorithm>
#include <initializer_list>
#include <set>

namespace {

using fspg::Estimate;
using fspg::Problem;
using Rcpp::Named;

template <int Type, typename Values>
Rcpp::Vector<Type> shaped(const Values& values, std::initializer_list<std::size_t> extents) {
  Rcpp::Vector<Type> result(values.begin(), values.end());
  result.attr("dim") = Rcpp::IntegerVector(extents.begin(), extents.end());
  return result;
}

struct Entry {
  template <typename Value>
  Entry(const char* label, const Value& content) : name(label), value(Rcpp::wrap(content)) {}

  const char* name;
  Rcpp::RObject value;
};

// List::create() takes no more than 20 entries, and each one added later costs an exception.
Rcpp::List named_list(std::initializer_list<Entry> entries) {
  Rcpp::List list(entries.size());
  Rcpp::CharacterVector names(entries.size());
  R_xlen_t next = 0;
  for (const Entry& entry : entries) {
    names[next] = entry.name;
    list[next++] = entry.value;
  }
  list.names() = names;
  return list;
}

// Estimates laid side by side, in the user's units.
struct Table {
  fspg::Vector coefficients, objective, smoothed, loss, mu, gap;
  fspg::Indices df, converged, proved, iterations;
  std::set<int> dependent;  // columns, from 1

  void add(const Problem& problem, const Estimate& estimate) {
    const fspg::Vector column = problem.to_coefficients(estimate.point, estimate.is_vertex);
    coefficients.insert(coefficients.end(), column.begin(), column.end());
    df.push_back(estimate.point.terms());
    objective.push_back(estimate.objective * problem.response_scale());
    smoothed.push_back(estimate.smoothed * problem.response_scale());
    loss.push_back(estimate.loss * problem.response_scale());
    mu.push_back(estimate.mu * problem.response_scale());
    gap.push_back(estimate.gap);
    converged.push_back(estimate.converged ? 1 : 0);
    proved.push_back(estimate.proved ? 1 : 0);
    for (const int column : estimate.dependent) dependent.insert(column + 1);
    iterations.push_back(estimate.iterations);
  }

  // Clients that have their own intercepts report them only once the paths are finished.
  void forget_intercepts(std::size_t terms) {
    for (std::size_t k = 0; k < coefficients.size(); k += terms) coefficients[k] = R_NaN;
  }
};

Rcpp::RObject trace_list(const fspg::Fit& fit, int lambdas) {
  if (!fit.control().trace || lambdas == 0) return R_NilValue;
  Table table;
  fspg::Indices tau_index;
  fspg::Indices lambda_index;
  for (int t = 0; t < static_cast<int>(fit.model().tau.size()); ++t) {
    for (const fspg::TraceEntry& entry : fit.path(t).trace()) {
      if (entry.lambda_index >= lambdas) continue;
      table.add(fit.path(t).problem(), entry.estimate);
      tau_index.push_back(t + 1);
      lambda_index.push_back(entry.lambda_index + 1);
    }
  }
  const std::size_t terms = fit.model().penalty_factor.size() + 1;
  if (fit.model().client_effects) table.forget_intercepts(terms);
  return Rcpp::List::create(
      Named("tau_index") = tau_index, Named("lambda_index") = lambda_index,
      Named("iteration") = table.iterations, Named("objective") = table.objective,
      Named("smoothed") = table.smoothed, Named("mu") = table.mu, Named("gap") = table.gap,
      Named("coefficients") = shaped<REALSXP>(table.coefficients, {terms, tau_index.size()}));
}

Rcpp::RObject validation_list(const fspg::Fit& fit, std::size_t lambdas) {
  if (!fit.validation()) return R_NilValue;
  const fspg::Validation& cv = *fit.validation();
  const std::size_t taus = fit.model().tau.size();
  const std::size_t clients = cv.client_weight.size();
  return Rcpp::List::create(
      Named("fold_weight") = cv.fold_weight,
      Named("fold_loss") = shaped<REALSXP>(cv.fold_loss, {lambdas, taus, cv.fold_weight.size()}),
      Named("converged") = shaped<LGLSXP>(cv.converged, {lambdas, taus}),
      Named("proved") = shaped<LGLSXP>(cv.proved, {lambdas, taus}),
      Named("client_tied") = shaped<REALSXP>(cv.client_tied, {lambdas, taus, clients}),
      Named("client_weight") = cv.client_weight,
      Named("client_loss") = shaped<REALSXP>(cv.client_loss, {lambdas, taus, clients}),
      Named("client_covered") = shaped<REALSXP>(cv.client_covered, {lambdas, taus, clients}));
}

}  // namespace

Rcpp::List as_list(const fspg::Fit& fit) {
  const fspg::Vector lambda = fit.lambda();
  const std::size_t lambdas = lambda.size();
  const std::size_t taus = fit.model().tau.size();
  const std::size_t terms = fit.model().penalty_factor.size() + 1;
  Table table;
  table.coefficients.reserve(terms * lambdas * taus);
  for (int t = 0; t < static_cast<int>(taus); ++t) {
    for (std::size_t l = 0; l < lambdas; ++l) {
      table.add(fit.path(t).problem(), fit.path(t).estimates()[l]);
    }
  }
  if (fit.model().client_effects && fit.effects().empty()) table.forget_intercepts(terms);
  const fspg::Population unknown;
  const fspg::Population* surveyed = fit.population();
  const fspg::Population& population = surveyed != nullptr ? *surveyed : unknown;
  Rcpp::RObject effects;
  if (const std::size_t fits = lambdas * taus; fits > 0 && !fit.effects().empty()) {
    const std::size_t clients = fit.effects().size() / fits;
    effects = shaped<REALSXP>(fit.effects(), {clients, lambdas, taus});
  }
  fspg::Indices constant_within = population.constant_within;
  for (int& column : constant_within) ++column;
  return named_list({
      {"lambda", lambda},
      {"saturated", fit.saturated()},
      {"reached_dfmax", fit.reached_dfmax()},
      {"no_entry", fit.has_no_entry()},
      {"rounds", fit.rounds()},
      {"rows", population.rows},
      {"weight", population.weight},
      {"squared_weight", population.squared_weight},
      {"column_mean", population.mean},
      {"column_scale", population.spread},
      {"response_scale", population.response_scale},
      {"constant_within", constant_within},
      {"coefficients", shaped<REALSXP>(table.coefficients, {terms, lambdas, taus})},
      {"effects", effects},
      {"df", shaped<INTSXP>(table.df, {lambdas, taus})},
      {"objective", shaped<REALSXP>(table.objective, {lambdas, taus})},
      {"loss", shaped<REALSXP>(table.loss, {lambdas, taus})},
      {"gap", shaped<REALSXP>(table.gap, {lambdas, taus})},
      {"proved", shaped<LGLSXP>(table.proved, {lambdas, taus})},
      {"converged", shaped<LGLSXP>(table.converged, {lambdas, taus})},
      {"iterations", shaped<INTSXP>(table.iterations, {lambdas, taus})},
      {"dependent", fspg::Indices(table.dependent.begin(), table.dependent.end())},
      {"null_converged", fit.null_fits_converged()},
      {"most_proved_terms", fit.control().most_cross_columns},
      {"trace", trace_list(fit, static_cast<int>(lambdas))},
      {"cv", validation_list(fit, lambdas)},
  });
}
