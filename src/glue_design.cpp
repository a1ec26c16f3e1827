// From a model frame's variables to a design, dense or sparse.
#include <Rcpp/Light>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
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

void check_rows(const Rcpp::IntegerVector& rows, int total) {
  const auto outside = [total](int row) { return row < 1 || row > total; };
  if (std::any_of(rows.begin(), rows.end(), outside)) Rcpp::stop("a row is out of range");
}

struct Entry {
  R_xlen_t column;
  double value;
};

// The columns that one variable contributes to a term: its numbers, or its level's contrasts.
class Variable {
 public:
  // `values` is a numeric vector or matrix, a list of pieces, or from R's `code_variable()`.
  Variable(SEXP values, int total) : total_(total), is_factor_(Rf_inherits(values, "fspg_coding")) {
    if (is_factor_) {
      read_coding(Rcpp::List(values));
      return;
    }
    width_ = Rf_isMatrix(values) == TRUE ? Rf_ncols(values) : 1;
    numbers_.resize(width_ * total_);
    stack_pieces(values, width_ * total_, numbers_.data());
  }

  R_xlen_t width() const { return width_; }

  bool is_finite(int row) const {
    if (is_factor_) return codes_[row] != NA_INTEGER;
    for (R_xlen_t j = 0; j < width_; ++j) {
      if (!std::isfinite(numbers_[j * total_ + row])) return false;
    }
    return true;
  }

  // Calls `use` on the entries of a row, with its zeros only if `every_column`.
  template <class Use>
  void for_entries(int row, bool every_column, Use use) const {
    if (!is_factor_) {
      for (R_xlen_t j = 0; j < width_; ++j) {
        const double value = numbers_[j * total_ + row];
        if (every_column || value != 0) use(Entry{j, value});
      }
    } else if (every_column) {
      std::vector<double> values(width_, is_finite(row) ? 0 : NA_REAL);
      if (is_finite(row)) {
        for (const Entry& entry : by_level_[codes_[row]]) values[entry.column] = entry.value;
      }
      for (R_xlen_t j = 0; j < width_; ++j) use(Entry{j, values[j]});
    } else {
      for (const Entry& entry : by_level_[codes_[row]]) use(entry);
    }
  }

 private:
  void read_coding(const Rcpp::List& coding) {
    codes_ = Rcpp::as<std::vector<int>>(coding["codes"]);
    if (static_cast<R_xlen_t>(codes_.size()) != total_) Rcpp::stop("a factor has the wrong length");
    width_ = Rf_xlength(coding["suffixes"]);
    const Rcpp::IntegerVector level = coding["level"];
    const Rcpp::IntegerVector column = coding["column"];
    const Rcpp::NumericVector value = coding["value"];
    int levels = 0;
    for (const int code : codes_) levels = std::max(levels, code);
    by_level_.resize(levels + 1);
    for (R_xlen_t k = 0; k < level.size(); ++k) {
      if (level[k] <= levels) by_level_[level[k]].push_back({column[k] - 1, value[k]});
    }
  }

  R_xlen_t total_;
  bool is_factor_;
  R_xlen_t width_ = 0;
  std::vector<double> numbers_;
  std::vector<int> codes_;
  std::vector<std::vector<Entry>> by_level_;
};

// Calls `use(position among rows, entry)` on the products of a term's variables, in which the
// first varies fastest, and returns its number of columns. Zeros are skipped, except in a row
// that has a value which is not finite, since their product with it is not 0.
template <class Use>
R_xlen_t for_products(const Rcpp::List& term, const Rcpp::IntegerVector& rows, int total, Use use) {
  std::vector<Variable> variables;
  R_xlen_t width = 1;
  for (SEXP values : term) width *= variables.emplace_back(values, total).width();
  std::vector<Entry> products;
  std::vector<Entry> earlier;
  int position = 0;
  for (const int row : rows) {
    const auto is_finite = [row](const Variable& variable) { return variable.is_finite(row - 1); };
    const bool every_column = !std::all_of(variables.begin(), variables.end(), is_finite);
    products.assign(1, Entry{0, 1});
    R_xlen_t stride = 1;
    for (const Variable& variable : variables) {
      earlier.swap(products);
      products.clear();
      variable.for_entries(row - 1, every_column, [&](const Entry& own) {
        for (const Entry& other : earlier) {
          products.push_back({other.column + stride * own.column, other.value * own.value});
        }
      });
      stride *= variable.width();
    }
    for (const Entry& product : products) use(position, product);
    ++position;
  }
  return width;
}

}  // namespace

// A matrix of some `rows` (from 1) out of `total`. Each of `columns` is a vector, or a list of
// pieces to stack.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix gather_columns(const Rcpp::List& columns, const Rcpp::IntegerVector& rows,
                                   int total) {
  const int* chosen = rows.begin();
  const auto count = static_cast<int>(rows.size());
  bool every_row = count == total;
  check_rows(rows, total);
  for (int i = 0; i < count; ++i) every_row = every_row && chosen[i] == i + 1;
  Rcpp::NumericMatrix matrix(Rcpp::no_init(count, static_cast<int>(columns.size())));
  std::vector<double> stacked(every_row ? 0 : total);
  double* out = matrix.begin();
  for (SEXP column : columns) {
    if (every_row) {
      stack_pieces(column, total, out);
    } else {
      stack_pieces(column, total, stacked.data());
      std::transform(chosen, chosen + count, out, [&stacked](int row) { return stacked[row - 1]; });
    }
    out += count;
  }
  return matrix;
}

// The design of some `rows` (from 1) out of `total`. Each of `terms` is a list of its variables.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix dense_terms(const Rcpp::List& terms, const Rcpp::IntegerVector& rows, int total,
                                int columns) {
  check_rows(rows, total);
  const R_xlen_t count = rows.size();
  Rcpp::NumericMatrix matrix(static_cast<int>(count), columns);
  double* out = matrix.begin();
  R_xlen_t first = 0;
  for (SEXP term : terms) {
    first += for_products(term, rows, total, [&](int row, const Entry& entry) {
      if (first + entry.column >= columns) Rcpp::stop("the terms have more columns than stated");
      out[(first + entry.column) * count + row] = entry.value;
    });
  }
  return matrix;
}

// The same design as compressed columns: the slots `i`, `p` and `x` of a dgCMatrix.
// [[Rcpp::export(rng = false)]]
Rcpp::List sparse_terms(const Rcpp::List& terms, const Rcpp::IntegerVector& rows, int total,
                        int columns) {
  check_rows(rows, total);
  const auto for_entries = [&](auto use) {
    R_xlen_t first = 0;
    for (SEXP term : terms) {
      first += for_products(term, rows, total, [&](int row, const Entry& entry) {
        use(row, first + entry.column, entry.value);
      });
    }
  };
  std::vector<R_xlen_t> next(columns + 1);
  for_entries([&](int /*row*/, R_xlen_t column, double /*value*/) { ++next.at(column + 1); });
  std::partial_sum(next.begin(), next.end(), next.begin());
  if (next.back() > std::numeric_limits<int>::max()) Rcpp::stop("it has too many entries");
  const Rcpp::IntegerVector starts(next.begin(), next.end());
  Rcpp::IntegerVector indices(next.back());
  Rcpp::NumericVector values(next.back());
  for_entries([&](int row, R_xlen_t column, double value) {
    indices[next[column]] = row;
    values[next[column]++] = value;
  });
  return Rcpp::List::create(Rcpp::Named("i") = indices, Rcpp::Named("p") = starts,
                            Rcpp::Named("x") = values);
}
