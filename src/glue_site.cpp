#include "glue_site.h"

#include <algorithm>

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
  if (SEXP cluster = field(site, "cluster"); cluster != R_NilValue) {
    view.cluster = integers(cluster, view.rows, "cluster");
  }
  if (SEXP secret = field(site, "secret"); secret != R_NilValue) {
    require(secret, RAWSXP, 8, "secret");
    const auto bytes = Rcpp::as<fspg::wire::Bytes>(secret);
    view.resampling.secret = fspg::wire::Reader(bytes).whole(8, "a secret");
  }
  if (SEXP multipliers = field(site, "multipliers"); multipliers != R_NilValue) {
    const fspg::DenseMap listed = map_dense(multipliers);
    view.resampling.multipliers = listed.data();
    view.resampling.clusters = static_cast<int>(listed.rows());
    view.resampling.draws = static_cast<int>(listed.cols());
    const auto is_listed = [&](int cluster) { return cluster >= 1 && cluster <= listed.rows(); };
    if (view.cluster == nullptr ||
        !std::all_of(view.cluster, view.cluster + view.rows, is_listed)) {
      Rcpp::stop("a site's `multipliers` do not suit its clusters");
    }
  }
  return view;
}

// [[Rcpp::export(rng = false)]]
std::vector<int> draw_folds(int rows, int nfolds, int seed, int start) {
  if (rows < 0 || nfolds < 1 || start < 0) Rcpp::stop("folds cannot be drawn with these counts");
  return fspg::shuffled_folds(rows, nfolds, static_cast<std::uint32_t>(seed), start);
}
