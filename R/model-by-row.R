# Computed terms, such as `log(x)`, at a private holder. One must never let a row affect another.

# Given vectors and single values by position, these compute each element from its own alone.
# `ifelse()` is not among them, since the type of its result depends on every row's test.
elementwise_functions <- c(
  "(", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!", "I",
  "offset", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "floor", "ceiling"
)

#' Refuse a subset that is not a condition on each row alone
#' @param subset (formula) One-sided.
#' @param data (data.frame) The made-up rows.
#' @noRd
check_condition <- function(subset, data) {
  code <- subset[[2L]]
  values <- rethrow(
    suppressWarnings(evaluate_code(code, data, environment(subset))),
    "`subset` cannot be evaluated: "
  )
  is_condition <- is.logical(values) && length(values) %in% c(1L, nrow(data))
  inputs <- data[intersect(all.vars(code), names(data))]
  same <- is_condition && (!length(inputs) && length(values) == 1L || isTRUE(all(
    same_on_subsets(code, rep_len(values, nrow(data)), inputs, environment(subset))
  )))
  if (same) return(invisible())
  fspg_abort(
    "In a private fit, `subset` must be TRUE or FALSE for each row, from that row and fixed ",
    "numbers alone, as in `age > 60`.", class = if (is_condition) "fspg_data_dependent"
  )
}

#' The levels of a computed factor, if the formula and the bounds fix them
#' @param frame (data.frame) The made-up model frame.
#' @param k (integer) The variable's position in it.
#' @param data (data.frame) The made-up rows.
#' @noRd
term_levels <- function(frame, k, data) {
  terms <- attr(frame, "terms")
  expression <- attr(terms, "variables")[[k + 1L]]
  inputs <- data[intersect(all.vars(expression), names(data))]
  levels <- levels(as.factor(frame[[k]]))
  if (all(vapply(inputs, is.factor, NA) | vapply(inputs, is.logical, NA))) return(levels)
  alone <- try_code(expression, inputs[c(1L, 1L), , drop = FALSE], environment(terms))
  if (identical(levels(alone), levels)) return(levels)
  refuse_unbounded(names(frame)[k], " A term can list its own, as in `factor(x, levels = 1:3)`.")
}

#' A computed variable, evaluated on each distinct row alone
#'
#' `check_row_wise()` can only try a few rows. Here a term has no other row to depend on, whatever
#' function it calls, and a row on which it fails gets NA.
#' @param expression (call) The variable.
#' @param inputs (list) The columns, within their bounds.
#' @param home (environment) Where the formula was written.
#' @param made_up (any) The variable on made-up rows, which gives its type and width.
#' @param rows (integer) The number of rows.
#' @noRd
evaluate_by_row <- function(expression, inputs, home, made_up, rows) {
  inputs <- inputs[intersect(all.vars(expression), names(inputs))]
  convert <- as.double
  if (is.factor(made_up)) convert <- as.character
  if (is.logical(made_up)) convert <- as.logical
  if (length(inputs) && is_elementwise(expression, inputs, home)) {
    return(convert(suppressWarnings(evaluate_code(expression, inputs, home))))
  }
  codes <- lapply(unname(inputs), function(column) {
    if (is.list(column)) seq_len(rows) else match(unclass(column), unclass(column))
  })
  keys <- do.call(paste, c(list(character(rows)), codes))
  distinct <- which(!duplicated(keys))
  width <- NCOL(made_up)
  blank <- convert(rep(NA, width))
  one_row <- function(row) {
    # The row is given twice, as `poly(a, b)` would read a single `b` as the degree.
    own <- lapply(inputs, function(column) unlist(column[c(row, row)]))
    value <- convert(eval(expression, own, home))
    if (length(value) == 2L * width) value[c(TRUE, FALSE)] else blank
  }
  values <- suppressWarnings(vapply(distinct, function(row) {
    tryCatch(one_row(row), error = function(error) blank)
  }, blank))
  values <- matrix(values, ncol = width, byrow = TRUE)
  values[match(keys, keys[distinct]), , drop = !is.matrix(made_up)]
}

#' Whether code is plain arithmetic or logic, which gives the same on all rows at once
#' @param code (any), inputs (list), home (environment)
#' @noRd
is_elementwise <- function(code, inputs, home) {
  if (is.call(code)) return(is_elementwise_call(code, inputs, home))
  is_plain <- function(value) is.vector(value, "numeric") || is.vector(value, "logical")
  if (is.name(code) && as.character(code) %in% names(inputs)) {
    return(is_plain(inputs[[as.character(code)]]))
  }
  value <- try_code(code, NULL, home)
  is_plain(value) && length(value) == 1L
}

#' `is_elementwise()` for a call
#' @inheritParams is_elementwise
#' @noRd
is_elementwise_call <- function(code, inputs, home) {
  name <- deparse(code[[1L]])[1L]
  operands <- as.list(code)[-1L]
  known <- name %in% c(elementwise_functions, "%in%") && !any(nzchar(names(code))) &&
    identical(get0(name, home, mode = "function"), get(name, asNamespace("stats")))
  if (!known || picks_levels(name, operands, inputs)) return(known)
  name != "%in%" && all(vapply(operands, is_elementwise, NA, inputs, home))
}

#' Whether an operation compares a column of declared levels with fixed text
#' @param name (string), operands (list), inputs (list)
#' @noRd
picks_levels <- function(name, operands, inputs) {
  if (!name %in% c("==", "!=", "%in%") || length(operands) != 2L) return(FALSE)
  column <- if (is.name(operands[[1L]])) inputs[[as.character(operands[[1L]])]]
  is.factor(column) && is.character(operands[[2L]]) &&
    (name == "%in%" || length(operands[[2L]]) == 1L)
}
