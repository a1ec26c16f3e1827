// The loops over a data frame's columns that would cost as much as a fit if R ran them.
#include <Rcpp/Light>
#include <algorithm>
#include <cmath>

#include "glue_site.h"

// The text of each expression that is a name and no more, and NA for the others.
// [[Rcpp::export(rng = false)]]
Rcpp::CharacterVector symbol_names(const Rcpp::List& expressions) {
  Rcpp::CharacterVector names(expressions.size());
  R_xlen_t at = 0;
  for (SEXP code : expressions) {
    SET_STRING_ELT(names, at++, TYPEOF(code) == SYMSXP ? PRINTNAME(code) : NA_STRING);
  }
  return names;
}

// Which columns are numbers and nothing more: without a class, dimensions or value labels.
// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector plain_columns(const Rcpp::List& columns) {
  SEXP labels = Rf_install("labels");
  Rcpp::LogicalVector plain(columns.size());
  std::transform(columns.begin(), columns.end(), plain.begin(), [labels](SEXP column) {
    const bool numbers = TYPEOF(column) == REALSXP || TYPEOF(column) == INTSXP;
    return numbers && Rf_isObject(column) == FALSE &&
           Rf_getAttrib(column, R_DimSymbol) == R_NilValue &&
           Rf_getAttrib(column, labels) == R_NilValue;
  });
  return plain;
}

// Each client's `sums` of the response and of the first few predictors, and the `size` of each of
// those: the sum of its absolute values over all rows.
// [[Rcpp::export(rng = false)]]
Rcpp::List sums_by_client(const Rcpp::List& sites, int clients) {
  constexpr int kMostPredictors = 7;
  const int predictors = std::min(as_site(sites[0]).columns, kMostPredictors);
  Rcpp::NumericMatrix sums(clients, predictors + 1);
  Rcpp::NumericVector size(predictors + 1);
  for (SEXP fields : sites) {
    const fspg::Site site = as_site(fields);
    const auto add = [&](int column, const double* values, const int* rows, int count) {
      double* own = &sums(0, column);
      double total = 0;
      for (int k = 0; k < count; ++k) {
        own[site.client_of(rows == nullptr ? k : rows[k]) - 1] += values[k];
        total += std::abs(values[k]);
      }
      size[column] += total;
    };
    add(0, site.response, nullptr, site.rows);
    for (int j = 0; j < predictors; ++j) {
      if (site.sparse()) {
        const int first = site.column_start[j];
        add(j + 1, site.values + first, site.row_index + first, site.column_start[j + 1] - first);
      } else {
        add(j + 1, site.values + j * site.stride, nullptr, site.rows);
      }
    }
  }
  return Rcpp::List::create(Rcpp::Named("sums") = sums, Rcpp::Named("size") = size);
}
