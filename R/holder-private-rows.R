# The rows of a private holder. Each is read by itself, so that adding or removing one changes no
# other: a value out of bounds is clamped, and a row that cannot be used is left out. The result has
#   model, bounds, columns   what the holder declares, none of it from the rows
#   values    a column for each row: its response, then its predictors in the order of their names
#   weights   from 0 to 1
#   notes     for the holder's eyes only

#' A private holder's rows, from a formula and a data frame
#' @param formula (formula) The model.
#' @param data (any) The rows.
#' @param bounds (list) Passed by `check_bounds()`.
#' @param weights (string, numeric or NULL) A column's name, or a weight for each row.
#' @param roles (character) Further columns that `.` leaves out.
#' @noRd
private_frame_rows <- function(formula, data, bounds, weights = NULL, roles = character()) {
  data <- read_frame(data, formula)
  data <- as_frame(lapply(data, function(column) bare_value(column_value(column))), nrow(data))
  weights_name <- "weights"
  if (is_string(weights)) {
    weights_name <- weights
    roles <- c(roles, weights)
    check_named_column(weights, "weights", names(data))
    weights <- data[[weights]]
  }
  declared <- declare_formula(formula, lapply(data, prototype), bounds, roles)
  terms <- attr(declared$frame, "terms")
  given <- as.list(data)[intersect(names(declared$inputs), names(data))]
  inputs <- Map(within_bound, given, declared$inputs[names(given)])
  clamped <- Map(count_outside, given, declared$inputs[names(given)])
  frame <- Map(function(made_up, name, expression) {
    if (is.name(expression)) return(inputs[[as.character(expression)]])
    values <- evaluate_by_row(expression, inputs, environment(terms), made_up, nrow(data))
    within_bound(values, declared$inputs[[name]])
  }, declared$frame, names(declared$frame), term_variables(terms))
  design <- bounded_design(`attr<-`(as_frame(frame, nrow(data)), "terms", terms), declared$model)
  weights <- private_weights(weights, bounds, weights_name, nrow(data))
  rows <- usable_rows(declared, bounds[c(names(declared$inputs), weights_name)], design, weights)
  factors <- setdiff(names(Filter(is.factor, given)), names(bounds))
  rows$notes <- c(rows$notes, clamping_note(unlist(clamped)), if (length(factors)) {
    paste0(
      "All levels of the ", named("factor", factors), " are public. If they were made from the ",
      "rows, and so show what occurs there, declare the possible levels in `bounds`."
    )
  })
  rows
}

#' A private holder's rows, from a matrix and a vector
#' @param x (matrix or dgCMatrix) The predictors.
#' @param y,weights (numeric) One for each row. `weights` may be NULL.
#' @param bounds (list) Passed by `check_bounds()`.
#' @noRd
private_matrix_rows <- function(x, y, bounds, weights) {
  absent <- setdiff(c("x", "y"), names(Filter(Negate(is_levels), bounds)))
  if (length(absent)) refuse_unbounded(absent)
  names <- column_labels(colnames(x), ncol(x))
  ends <- bounds[["x"]]
  if (!is.matrix(ends)) ends <- matrix(rep(ends, each = ncol(x)), ncol = 2L)
  if (!is.null(rownames(ends)) && !is.null(colnames(x))) {
    if (!all(names %in% rownames(ends))) refuse_unbounded(setdiff(names, rownames(ends)))
    ends <- ends[names, , drop = FALSE]
  }
  if (nrow(ends) != ncol(x) || length(bounds[["y"]]) != 2L) {
    fspg_abort(
      "`bounds` needs one range for `y`, and for `x` one range or a row for each of its ",
      counted(ncol(x), "column"), "."
    )
  }
  ends <- `rownames<-`(rbind(as.double(bounds[["y"]]), ends), c("y", names))
  x <- as.matrix(x)
  clamped <- c(count_outside(y, ends[1L, ]), numeric(ncol(x)))
  for (j in seq_len(ncol(x))) {
    clamped[j + 1L] <- count_outside(x[, j], ends[j + 1L, ])
    if (clamped[j + 1L] > 0) x[, j] <- within_bound(x[, j], unname(ends[j + 1L, ]))
  }
  rows <- usable_rows(
    list(model = matrix_model(x), columns = column_ranges(t(ends))), list(),
    cbind(within_bound(y, ends[1L, ]), x), private_weights(weights, bounds, "weights", nrow(x))
  )
  rows$notes <- c(rows$notes, clamping_note(stats::setNames(clamped, rownames(ends))))
  rows
}

#' Values clamped to a range, or with NA for any that is no number, or not among some levels
#' @param values (any) A column.
#' @param bound (any) Its range or levels, or NULL if it has none.
#' @noRd
within_bound <- function(values, bound) {
  if (is.null(bound) || is.logical(bound)) return(values)
  if (is_levels(bound)) {
    levels <- level_set(bound, bound)
    return(levels[match(level_key(as.character(values)), level_key(levels(levels)))])
  }
  ends <- as.double(bound)
  # Adding 0 turns -0 into 0, which `match()` does not tell apart in `evaluate_by_row()`.
  clamped <- pmin(pmax(bound_units(values, bound), ends[1L]), ends[2L]) + 0
  `attributes<-`(clamped, c(attributes(unname(bound)), list(dim = dim(values))))
}

#' A column as plain numbers, in the units of its range
#' @param values (any) The column.
#' @param bound (any) The range.
#' @noRd
bound_units <- function(values, bound) {
  if (inherits(bound, "difftime")) return(as.double(values, units = units(bound)))
  suppressWarnings(as.double(values))
}

#' How many values lie outside a range
#' @param values,bound (any) As in `within_bound()`.
#' @noRd
count_outside <- function(values, bound) {
  if (is.null(bound) || is.logical(bound) || is_levels(bound)) return(0)
  values <- bound_units(values, bound)
  sum(values < as.double(bound[1L]) | values > as.double(bound[2L]), na.rm = TRUE)
}

#' What to tell a holder about clamped values, if there are any
#' @param counts (numeric) By column.
#' @noRd
clamping_note <- function(counts) {
  if (!any(counts > 0)) return(NULL)
  paste0(
    "Clamped ", counted(sum(counts), "value"), " to `bounds`, in ",
    named("column", names(counts)[counts > 0]), "."
  )
}

#' Weights as shares of their upper bound
#' @param weights (any) One for each row, or NULL.
#' @param bounds (list) The bounds.
#' @param name (string) The weights' entry in them.
#' @param rows (integer) The number of rows.
#' @noRd
private_weights <- function(weights, bounds, name, rows) {
  if (is.null(weights)) return(rep(1, rows))
  bound <- bounds[[name]] %||% bounds[["weights"]] %||% refuse_unbounded(name)
  if (!is.numeric(bound) || length(bound) != 2L || bound[1L] < 0) {
    fspg_abort("The bounds of ", quoted(name), " must be a range of weights, from 0 or more.")
  }
  within_bound(as_numbers(weights, "`weights`", rows), bound) / bound[[2L]]
}

#' The result that the top of this file describes
#' @param declared (list) With the `model` and its `columns`.
#' @param bounds (list) Those to declare, with NULL for any that is not given.
#' @param design (matrix) The response, and then the predictors.
#' @param weights (numeric) One for each row.
#' @noRd
usable_rows <- function(declared, bounds, design, weights) {
  if (ncol(design) != length(declared$columns$name)) stop("The design is not the declared one.")
  values <- t(design)[column_order(declared$columns), , drop = FALSE]
  usable <- colSums(!is.finite(values)) == 0 & !is.na(weights)
  list(
    model = declared$model, bounds = declared_ranges(Filter(length, bounds)),
    columns = declared$columns, values = unname(values[, usable, drop = FALSE]),
    weights = weights[usable],
    notes = if (!all(usable)) {
      paste0(
        "Left out ", counted(sum(!usable), "row"), " with a value that is missing, cannot be ",
        "computed, or is not a declared level."
      )
    }
  )
}

#' The order in which requests number the columns. Holders agree on it whatever their own order.
#' @param columns (list) From `column_ranges()`, with the response first.
#' @noRd
column_order <- function(columns) c(1L, 1L + order(columns$name[-1L], method = "radix"))
