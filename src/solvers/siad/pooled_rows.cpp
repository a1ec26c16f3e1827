#include "solvers/siad/pooled_rows.h"

#include <cmath>
#include <stdexcept>

#include "client/site_matrix.h"

namespace fspg {
namespace {

constexpr double kMostBytes = 4e9;

void refuse_if_too_large(const Problem& problem) {
  const ModelSpec& model = problem.model();
  const double copies = (model.folds + 1.0) * static_cast<double>(model.tau.size());
  if (copies * problem.population().rows * (problem.columns() + 1) * sizeof(double) > kMostBytes) {
    throw std::length_error(
        "`method = \"siad\"` keeps a dense copy of `x` for each fold and quantile, and these would "
        "take more than 4 GB. Use another method.");
  }
}

// The rows of a site that have weight and are not held out.
Indices training_rows(const Site& site, int held_out_fold) {
  Indices rows;
  for (int i = 0; i < site.rows; ++i) {
    if (site.weight(i) != 0 && site.fold_of(i) != held_out_fold) rows.push_back(i);
  }
  return rows;
}

Eigen::VectorXd column_of(const Site& site, int j) {
  if (site.sparse()) return sparse_matrix(site).col(j);
  return dense_matrix(site).col(j);
}

}  // namespace

PooledRows::PooledRows(const Problem& problem, const std::vector<Site>& sites) {
  refuse_if_too_large(problem);
  const Population& population = problem.population();
  std::vector<Indices> kept;
  Eigen::Index rows = 0;
  for (const Site& site : sites) {
    kept.push_back(training_rows(site, population.fold));
    rows += static_cast<Eigen::Index>(kept.back().size());
  }
  response.resize(rows);
  root_weight.resize(rows);
  design.setZero(rows, problem.columns() + 1);

  Eigen::Index next = 0;
  for (std::size_t s = 0; s < sites.size(); ++s) {
    const Site& site = sites[s];
    const Eigen::Index first = next;
    for (const int i : kept[s]) {
      response[next] = (site.response[i] - problem.response_centre()) / problem.response_scale();
      root_weight[next++] = std::sqrt(site.weight(i)) / std::sqrt(population.weight);
    }
    for (int j = 0; j < problem.columns(); ++j) {
      if (!problem.usable(j)) continue;
      const Eigen::VectorXd values = column_of(site, j);
      Eigen::Index row = first;
      for (const int i : kept[s]) {
        design(row++, j) = (values[i] - problem.centre(j)) * problem.inverse_scale(j);
      }
    }
  }
  if (problem.model().intercept) design.col(problem.columns()).setOnes();
  design.array().colwise() *= root_weight;
}

}  // namespace fspg
