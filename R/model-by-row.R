# Computed terms, such as `log(x)`, at a private holder. One must never let a row affect another.

#' Refuse a formula that reaches rows from outside the data, as `I(x - mean(rows$x))` does
#' @param terms (terms) The model.
#' @param columns (character) The names of the data's columns.
#' @noRd
check_constants <- function(terms, columns) {
  for (name in setdiff(free_names(attr(terms, "variables"))$variables, columns)) {
    value <- get0(name, environment(terms))
    if (is.null(value) || is.function(value) || (is.atomic(value) && length(value) <= 50L)) next
    fspg_abort(
      "The formula takes ", quoted(name), " from outside the data. A private holder's constants ",
      "are public and must not come from its rows. Write them into the formula as numbers.",
      class = "fspg_data_dependent"
    )
  }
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
  alone <- eval(expression, inputs[c(1L, 1L), , drop = FALSE], environment(terms))
  if (!identical(levels(alone), levels)) refuse_unbounded(names(frame)[k])
  levels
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
  codes <- lapply(unname(inputs), function(column) match(unclass(column), unclass(column)))
  keys <- do.call(paste, c(list(character(rows)), codes))
  distinct <- which(!duplicated(keys))
  width <- NCOL(made_up)
  convert <- as.double
  if (is.factor(made_up)) convert <- as.character
  if (is.logical(made_up)) convert <- as.logical
  blank <- convert(rep(NA, width))
  one_row <- function(row) {
    # The row is given twice, as `poly(a, b)` would read a single `b` as the degree.
    value <- convert(eval(expression, lapply(inputs, `[`, c(row, row)), home))
    if (length(value) == 2L * width) value[c(TRUE, FALSE)] else blank
  }
  values <- suppressWarnings(vapply(distinct, function(row) {
    tryCatch(one_row(row), error = function(error) blank)
  }, blank))
  values <- matrix(values, ncol = width, byrow = TRUE)
  values[match(keys, keys[distinct]), , drop = !is.matrix(made_up)]
}
