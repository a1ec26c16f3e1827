#include "solvers/siad/pooled_rows.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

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

}  // namespace

PooledRows::PooledRows(const Problem& problem, const std::vector<Site>& sites) {
  refuse_if_too_large(problem);
  const Population& population = problem.population();
  std::vector<Indices> kept(sites.size());
  for (std::size_t s = 0; s < sites.size(); ++s) {
    const Site& site = sites[s];
    for (int i = 0; i < site.rows; ++i) {
      if (site.weight(i) == 0 || site.fold_of(i) == population.fold) continue;
      kept[s].push_back(i);
      response_.push_back((site.response[i] - problem.response_centre()) /
                          problem.response_scale());
      root_.push_back(std::sqrt(site.weight(i)) / std::sqrt(population.weight));
    }
  }

  stride_ = padded(rows());
  design_.resize(static_cast<std::size_t>(stride_) * (problem.columns() + 1));
  int first = 0;
  for (std::size_t s = 0; s < sites.size(); ++s) {
    copy_columns(problem, sites[s], kept[s], first);
    first += static_cast<int>(kept[s].size());
  }
  if (problem.model().intercept) std::copy(root_.begin(), root_.end(), design_.end() - stride_);
}

void PooledRows::copy_columns(const Problem& problem, const Site& site, const Indices& kept,
                              int first) {
  Vector expanded;
  for (int j = 0; j < problem.columns(); ++j) {
    if (!problem.usable(j)) continue;
    if (site.sparse()) {
      expanded.assign(site.rows, 0);
      for (int k = site.column_start[j]; k < site.column_start[j + 1]; ++k) {
        expanded[site.row_index[k]] = site.values[k];
      }
    }
    const double* values = site.sparse() ? expanded.data() : site.values + j * site.stride;
    std::size_t row = first;
    for (const int i : kept) {
      design_[static_cast<std::size_t>(j) * stride_ + row] =
          (values[i] - problem.centre(j)) * problem.inverse_scale(j) * root_[row];
      ++row;
    }
  }
}

}  // namespace fspg
