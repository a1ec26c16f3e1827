#include "glue_site.h"

#include <cmath>
#include <numeric>

#include "client/folds.h"
#include "client/site_matrix.h"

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

// A matrix without entries may be of any type.
fspg::DenseMap map_dense(SEXP matrix) {
  const int* size = integers(Rf_getAttrib(matrix, R_DimSymbol), 2, "x");
  const R_xlen_t entries = R_xlen_t{size[0]} * size[1];
  if (entries == 0) return {nullptr, size[0], size[1], 0};
  return {doubles(matrix, entries, "x"), size[0], size[1], size[0]};
}

// From a dgCMatrix of the Matrix package.
fspg::SparseMap map_sparse(SEXP matrix) {
  const int* size = integers(slot(matrix, "Dim"), 2, "x");
  const int* column_start = integers(slot(matrix, "p"), R_xlen_t{size[1]} + 1, "x");
  const int entries = column_start[size[1]];
  const int* row_index = integers(slot(matrix, "i"), entries, "x");
  const double* values = doubles(slot(matrix, "x"), entries, "x");
  return {size[0], size[1], entries, column_start, row_index, values};
}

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
  SEXP x = field(site, "x");
  fspg::Site view = Rf_isS4(x) != 0 ? fspg::site_of(map_sparse(x)) : fspg::site_of(map_dense(x));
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
