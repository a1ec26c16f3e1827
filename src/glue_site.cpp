#include "glue_site.h"

#include <cmath>
#include <numeric>

#include "client/folds.h"

namespace {

// Rcpp's conversions would copy a vector of the wrong type, and leave the view dangling.
void require(SEXP vector, int type, R_xlen_t length, const char* name) {
  if (TYPEOF(vector) != type || Rf_xlength(vector) != length) {
    Rcpp::stop("a site's `%s` has the wrong type or length", name);
  }
}

const double* doubles(SEXP vector, R_xlen_t length, const char* name) {
  require(vector, REALSXP, length, name);
  return REAL_RO(vector);
}

const int* integers(SEXP vector, R_xlen_t length, const char* name) {
  require(vector, INTSXP, length, name);
  return INTEGER_RO(vector);
}

SEXP field(const Rcpp::List& list, const char* name) {
  return list.containsElementNamed(name) ? static_cast<SEXP>(list[name]) : R_NilValue;
}

SEXP slot(SEXP object, const char* name) { return R_do_slot(object, Rf_install(name)); }

bool is_plain(SEXP values) { return TYPEOF(values) == REALSXP && Rf_isObject(values) == 0; }

SEXP column_names(SEXP matrix) { return Rf_GetColNames(Rf_getAttrib(matrix, R_DimNamesSymbol)); }

bool is_ready(SEXP x, SEXP y, SEXP first_x) {
  constexpr int kAsIdentical = 16;  // the flags of identical()'s defaults
  return is_plain(x) && is_plain(y) && Rf_isMatrix(x) != 0 && Rf_isArray(y) == 0 &&
         Rf_nrows(x) == Rf_xlength(y) && Rf_ncols(x) == Rf_ncols(first_x) &&
         R_compute_identical(column_names(x), column_names(first_x), kAsIdentical) != 0 &&
         std::isfinite(std::reduce(REAL_RO(y), REAL_RO(y) + Rf_xlength(y)));
}

}  // namespace

fspg::Site as_site(const Rcpp::List& site) {
  fspg::Site view;
  SEXP x = field(site, "x");
  const bool sparse = Rf_isS4(x) != 0;
  const int* size = integers(sparse ? slot(x, "Dim") : Rf_getAttrib(x, R_DimSymbol), 2, "x");
  view.rows = size[0];
  view.columns = size[1];
  if (sparse) {
    view.column_start = integers(slot(x, "p"), R_xlen_t{view.columns} + 1, "x");
    view.row_index = integers(slot(x, "i"), view.column_start[view.columns], "x");
    view.values = doubles(slot(x, "x"), view.column_start[view.columns], "x");
  } else if (Rf_xlength(x) > 0) {
    view.stride = view.rows;
    view.values = doubles(x, R_xlen_t{view.rows} * view.columns, "x");
  }
  view.response = doubles(field(site, "y"), view.rows, "y");
  if (SEXP weights = field(site, "weights"); weights != R_NilValue) {
    view.weights = doubles(weights, view.rows, "weights");
  }
  if (SEXP fold = field(site, "fold"); fold != R_NilValue) {
    view.fold = integers(fold, view.rows, "fold");
  }
  if (SEXP client = field(site, "client"); Rf_xlength(client) == 1) {
    view.client = Rcpp::as<int>(client);
  } else if (client != R_NilValue) {
    view.row_client = integers(client, view.rows, "client");
  }
  return view;
}

// Sites from lists of matrices and vectors that need no work, or NULL if any does. A small fit
// takes milliseconds, so the usual input is recognised without R's calls for each client.
// [[Rcpp::export(rng = false)]]
Rcpp::RObject ready_sites(const Rcpp::List& x, const Rcpp::List& y) {
  const Rcpp::CharacterVector fields{"x", "y", "weights", "fold", "client"};
  Rcpp::List sites(x.size());
  for (int k = 0; k < x.size(); ++k) {
    if (!is_ready(x[k], y.at(k), x[0])) return R_NilValue;
    Rcpp::List site = Rcpp::List::create(x[k], y[k], R_NilValue, R_NilValue, k + 1);
    Rf_setAttrib(site, R_NamesSymbol, fields);
    sites[k] = site;
  }
  return sites;
}

// [[Rcpp::export(rng = false)]]
std::vector<int> draw_folds(int rows, int nfolds, int seed, int start) {
  if (rows < 0 || nfolds < 1 || start < 0) Rcpp::stop("folds cannot be drawn with these counts");
  return fspg::shuffled_folds(rows, nfolds, static_cast<std::uint32_t>(seed), start);
}
