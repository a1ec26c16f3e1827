# A term should treat every row alone: remote clients each evaluate the formula on their own rows,
# and a prediction must not depend on the other new rows. That is tested rather than listed, which
# also catches `x - mean(x)` and a user's own function.

# Code with only these needs no test.
row_wise_functions <- c(
  "(", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!", "I",
  "offset", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "pmin", "pmax",
  "ifelse", "is.na", "c"
)

#' Refuse variables that remote clients would code differently
#' @param frame (data.frame) From `model_frame()`, with every row.
#' @param data (data.frame) The rows that it was made from.
#' @return Whether some variable treats rows alone only once clients have agreed on a schema.
#' @noRd
check_row_wise <- function(frame, data) {
  for (k in which(!plain_columns(frame))) {
    check_shareable_factor(frame[[k]], quoted(names(frame)[k]))
  }
  computed <- which(!symbol_names(term_variables(attr(frame, "terms"))) %in% names(data))
  any(vapply(computed, check_variable_row_wise, NA, frame, data))
}

#' `check_row_wise()` for one variable that is not simply a column
#' @param k (integer) Its position in the frame.
#' @param frame,data (data.frame) As in `check_row_wise()`.
#' @noRd
check_variable_row_wise <- function(k, frame, data) {
  terms <- attr(frame, "terms")
  written <- attr(terms, "variables")[[k + 1L]]
  inputs <- .subset(data, intersect(all.vars(written), names(data)))
  test <- function(code, own_levels) {
    same_on_subsets(code, frame[[k]], inputs, environment(terms), own_levels)
  }
  # Each client has its own levels. A schema gives them one order, which comparisons may rely on.
  compared <- function(callers) all(callers %in% c("<", "<=", ">", ">=", "==", "!="))
  ordered <- names(Filter(compared, column_uses(list(written))$callers))
  code <- fix_durations(written, attr(frame, "durations"))
  same <- test(code, setdiff(names(inputs), ordered))
  # `relevel()` may fail on some rows alone, but a basis with fixed knots never does.
  learns <- !identical(code, attr(terms, "predvars")[[k + 1L]])
  if (any(!same, na.rm = TRUE) || (learns && anyNA(same))) {
    fspg_abort(
      "The term ", quoted(names(frame)[k]), " depends on the data as a whole, so it would differ ",
      "between clients. ", fixed_basis_advice(written), class = "fspg_data_dependent"
    )
  }
  helped <- length(ordered) > 0L || !identical(code, written)
  helped && !all(test(written, names(inputs)), na.rm = TRUE)
}

#' Refuse a factor whose coding the protocol cannot carry
#' @param values (any) A variable.
#' @param name (string) What the message calls it.
#' @noRd
check_shareable_factor <- function(values, name) {
  if (!is.null(attr(values, "contrasts"))) {
    fspg_abort(
      "The factor ", name, " has contrasts of its own, which other clients cannot share. ",
      "Remove them, and give `contrasts` or set `options(contrasts = )` where the model is fitted."
    )
  }
  if (anyNA(levels(values))) fspg_abort("The factor ", name, " has NA as a level. Name it.")
}

#' Terms that compute new rows as the fitted rows were, with summaries such as `mean(x)` kept
#' @param frame (data.frame) From `model_frame()`, with every row.
#' @param data (data.frame or NULL) The rows that it was made from.
#' @return A list of the `terms`, and the names of the variables that are still `row_dependent`.
#' @noRd
prediction_terms <- function(frame, data) {
  terms <- attr(frame, "terms")
  home <- environment(terms)
  code <- term_variables(terms, "predvars")
  row_dependent <- character()
  for (k in setdiff(which(is.na(symbol_names(code))), 1L)) {
    if (is_row_wise(code[[k]])) next
    inputs <- lapply(stats::setNames(nm = all.vars(code[[k]])), function(name) {
      .subset2(data, name) %||% get0(name, home)
    })
    inputs <- Filter(function(input) NROW(input) == nrow(frame), inputs)
    fixed <- fix_summaries(code[[k]], inputs, home, nrow(frame))
    test <- function(code) same_on_subsets(code, frame[[k]], inputs, home)
    if (!identical(fixed, code[[k]]) && isTRUE(all(test(fixed)))) {
      attr(terms, "predvars")[[k + 1L]] <- fixed
    } else if (!all(test(code[[k]]), na.rm = TRUE)) {
      row_dependent <- c(row_dependent, names(frame)[k])
    }
  }
  list(terms = terms, row_dependent = row_dependent)
}

#' Whether code plainly treats every row alone
#' @param code (call) A variable, with the basis that it was fitted on.
#' @noRd
is_row_wise <- function(code) {
  coded <- function_name(code) %in% c("factor", "as.factor", "poly", "ns", "bs", "scale")
  if (coded && !"labels" %in% names(code)) code[[1L]] <- quote(I)
  all(free_names(code)$functions %in% row_wise_functions)
}

#' Code with the value of each summary of the rows, and with the basis of each inner `scale()`
#' @param code (call) A variable.
#' @param inputs (list) What it uses that has a value for each row.
#' @param home (environment) Where it was written.
#' @param rows (integer) The number of rows.
#' @noRd
fix_summaries <- function(code, inputs, home, rows) {
  rewrite_code(code, function(part) {
    if (!any(all.vars(part) %in% names(inputs))) return(part)
    if (identical(part, code)) return(NULL)
    value <- try_code(part, inputs, home)
    if (is.null(value) || !is.atomic(value)) return(NULL)
    # Anything longer could be the data themselves, which a fit does not keep.
    if (NROW(value) != rows) return(if (length(value) < min(rows, 102L)) value)
    fitted <- stats::makepredictcall(value, part)
    if (!identical(fitted, part)) fitted
  })
}

#' Whether code gives the same values on each half of the rows, and on a few rows alone
#' @param code (language) The code.
#' @param values (any) Its value on all rows.
#' @param inputs (list) What it uses that has a value for each row.
#' @param home (environment) Where it was written.
#' @param own_levels (character) The inputs that lose the levels that a subset lacks.
#' @return For each subset, TRUE, FALSE, or NA if it cannot be evaluated there.
#' @noRd
same_on_subsets <- function(code, values, inputs, home, own_levels = character()) {
  rows <- which(stats::complete.cases(values))
  if (!length(rows)) return(logical())
  take <- function(column, name, rows) {
    column <- take_rows(column, rows)
    if (name %in% own_levels && is.factor(column)) column[drop = TRUE] else column
  }
  plain <- function(column) if (is.factor(column)) as.character(column) else as.vector(column)
  first <- seq_along(rows) <= length(rows) / 2
  # A row is given twice, as `poly(a, b)` would read a single `b` as the degree.
  alone <- lapply(unique(rows[seq(1, length(rows), length.out = 8L)]), rep, 2L)
  vapply(Filter(length, c(list(rows[first], rows[!first]), alone)), function(subset) {
    part <- try_code(code, Map(take, inputs, names(inputs), list(subset)), home)
    if (is.null(part)) return(NA)
    part <- plain(bare_value(column_value(part)))
    whole <- plain(take_rows(values, subset))
    identical(part, whole) || isTRUE(all.equal(part, whole, tolerance = 1e-12))
  }, NA)
}

#' How to write a term so that it does not depend on the data
#' @param expression (language) The term.
#' @noRd
fixed_basis_advice <- function(expression) {
  knots <- "Fix all of its knots, as in `ns(x, knots = c(2, 5), Boundary.knots = c(0, 10))`."
  advice <- c(
    poly = "Use `poly(x, 2, raw = TRUE)`, or `x + I(x^2)`.",
    scale = "Leave it out, as `fspg()` standardises, or fix it: `scale(x, center = 5, scale = 2)`.",
    ns = knots, bs = knots,
    cut = "Fix its breaks, as in `cut(x, c(0, 5, 10))`."
  )
  known <- intersect(all.names(expression), names(advice))
  if (length(known)) return(advice[[known[1L]]])
  "Compute it from columns of the same row and from fixed numbers, as in `I(x - 5)`."
}
