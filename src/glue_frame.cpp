// The loops over a data frame's columns that would cost as much as a fit if R ran them.
#include <Rcpp/Light>
#include <algorithm>
#include <vector>

namespace {

// Copies a column of integers or doubles, and returns the end of the copy.
double* copy_numbers(SEXP column, double* out) {
  const R_xlen_t size = Rf_xlength(column);
  if (TYPEOF(column) == REALSXP) return std::copy_n(REAL_RO(column), size, out);
  const int* values = INTEGER_RO(column);
  return std::transform(values, values + size, out, [](int value) {
    return value == NA_INTEGER ? NA_REAL : static_cast<double>(value);
  });
}

bool holds_numbers(SEXP column) { return TYPEOF(column) == REALSXP || TYPEOF(column) == INTSXP; }

// Stacks the pieces of a column, which must have `rows` numbers between them.
void stack_pieces(SEXP column, R_xlen_t rows, double* out) {
  const bool whole = TYPEOF(column) != VECSXP;
  for (R_xlen_t k = 0; k < (whole ? 1 : Rf_xlength(column)); ++k) {
    SEXP piece = whole ? column : VECTOR_ELT(column, k);
    rows -= Rf_xlength(piece);
    if (!holds_numbers(piece) || rows < 0) Rcpp::stop("a column is not one number for each row");
    out = copy_numbers(piece, out);
  }
  if (rows != 0) Rcpp::stop("a column is not one number for each row");
}

}  // namespace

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
    return holds_numbers(column) && Rf_isObject(column) == FALSE &&
           Rf_getAttrib(column, R_DimSymbol) == R_NilValue &&
           Rf_getAttrib(column, labels) == R_NilValue;
  });
  return plain;
}

// A matrix of some `rows` (from 1) out of `total`. Each of `columns` is a vector, a list of pieces
// to stack, or NULL for zeros.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix gather_columns(const Rcpp::List& columns, const Rcpp::IntegerVector& rows,
                                   int total) {
  const int* chosen = rows.begin();
  const auto count = static_cast<int>(rows.size());
  bool every_row = count == total;
  for (int i = 0; i < count; ++i) {
    if (chosen[i] < 1 || chosen[i] > total) Rcpp::stop("a row is out of range");
    every_row = every_row && chosen[i] == i + 1;
  }
  Rcpp::NumericMatrix matrix(Rcpp::no_init(count, static_cast<int>(columns.size())));
  std::vector<double> stacked(every_row ? 0 : total);
  double* out = matrix.begin();
  for (SEXP column : columns) {
    if (column == R_NilValue) {
      std::fill_n(out, count, 0.0);
    } else if (every_row) {
      stack_pieces(column, total, out);
    } else {
      stack_pieces(column, total, stacked.data());
      std::transform(chosen, chosen + count, out, [&stacked](int row) { return stacked[row - 1]; });
    }
    out += count;
  }
  return matrix;
}
