// The loops over a data frame's columns that would cost as much as a fit if R ran them.
#include <Rcpp/Light>
#include <algorithm>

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
