# The rows of a private holder. Each is read by itself, so that adding or removing one changes no
# other: a value out of bounds is clamped, and a row that cannot be used is left out. The result has
#   model, bounds, columns   what the holder declares, none of it from the rows
#   public    lines on the constants and functions that those were computed from
#   values    a column for each row: its response, then its predictors in the order of their names
#   weights   from 0 to 1
#   notes     for the holder's eyes only

#' A private holder's rows, from a formula and a data frame
#' @param formula (formula) The model.
#' @param data (any) The rows, or a list of data frames whose rows are pooled.
#' @param bounds (list) Passed by `check_bounds()`.
#' @param weights (string, numeric or NULL) A column's name, or a weight for each row.
#' @param roles (character) Further columns that `.` leaves out.
#' @param subset (formula or NULL) A one-sided condition on the rows.
#' @param kept (logical) For each row, whether it may be used.
#' @noRd
private_frame_rows <- function(formula, data, bounds, weights = NULL, roles = character(),
                               subset = NULL, kept = TRUE) {
  frames <- if (inherits(data, "list")) data else list(read_frame(data, formula))
  if (is_string(weights)) roles <- c(roles, weights)
  public <- public_model(formula, data_columns(frames), bounds, roles, subset)
  domains <- column_domains(frames, public$use, public$need, bounds)
  declared <- declare_model(public, domains, bounds)
  table <- private_table(frames, declared$domains, bounds, weights)
  table$weights[which(!rep_len(kept, length(table$weights)))] <- 0
  model_rows(declared, table)
}

#' Columns within their domains, which serve for any model of them
#' @param frames (list) Data frames.
#' @param domains (list) From `column_domains()`.
#' @param bounds,weights (any) As in `private_frame_rows()`.
#' @return A list of the `columns`, the `weights`, the `bounds` of those, and `notes`.
#' @noRd
private_table <- function(frames, domains, bounds, weights) {
  name <- if (is_string(weights)) weights else "weights"
  if (is_string(weights)) check_named_column(weights, "weights", data_columns(frames))
  rows <- sum(vapply(frames, nrow, 0L))
  if (is_string(weights)) weights <- read_column(frames, name, weights_bound(bounds, name))$values
  read <- Map(read_column, list(frames), names(domains), domains)
  field <- function(name) stats::setNames(lapply(read, `[[`, name), names(domains))
  factors <- setdiff(names(Filter(is.factor, domains)), names(bounds))
  list(
    columns = field("values"), weights = private_weights(weights, bounds, name, rows),
    bounds = bounds[intersect(name, names(bounds))],
    notes = c(clamping_note(unlist(field("clamped"))), unlist(field("note")), if (length(factors)) {
      paste0(
        "All levels of the ", named("factor", factors), " are public. If they were made from the ",
        "rows, and so show what occurs there, declare the possible levels in `bounds`."
      )
    })
  )
}

#' The rows of a declared model. No value in them makes this fail.
#' @param declared (list) From `declare_model()`.
#' @param table (list) From `private_table()`.
#' @noRd
model_rows <- function(declared, table) {
  terms <- attr(declared$frame, "terms")
  rows <- length(table$weights)
  by_row <- function(code, home, made_up) {
    evaluate_by_row(code, table$columns, home, made_up, rows)
  }
  frame <- Map(function(made_up, bound, expression) {
    if (is.name(expression)) return(table$columns[[as.character(expression)]])
    expression <- fix_durations(expression, attr(declared$frame, "durations"))
    within_bound(by_row(expression, environment(terms), made_up), bound)
  }, declared$frame, declared$term_bounds, term_variables(terms))
  design <- bounded_design(`attr<-`(as_frame(frame, rows), "terms", terms), declared$model)
  if (!is.null(declared$weights)) {
    range <- declared$bounds[["(weights)"]]
    weights <- by_row(declared$weights, environment(terms), 0)
    table$weights <- within_bound(weights, range) / range[2L]
  }
  subset <- declared$subset
  if (!is.null(subset) && !isTRUE(subset[[2L]])) {
    table$weights[!by_row(subset[[2L]], environment(subset), NA) %in% TRUE] <- 0
  }
  declared$bounds <- c(declared$bounds, table$bounds)
  usable_rows(declared, design, table$weights, table$notes)
}

#' A private holder's rows, from a matrix and a vector
#' @param x (matrix or dgCMatrix) The predictors.
#' @param y,weights (numeric) One for each row. `weights` may be NULL.
#' @param bounds,kept (any) As in `private_frame_rows()`.
#' @noRd
private_matrix_rows <- function(x, y, bounds, weights, kept = TRUE) {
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
  weights <- private_weights(weights, bounds, "weights", nrow(x))
  usable_rows(
    list(model = matrix_model(x), columns = column_ranges(t(ends))),
    cbind(within_bound(y, ends[1L, ]), x), replace(weights, !rep_len(kept, nrow(x)), 0),
    clamping_note(stats::setNames(clamped, rownames(ends)))
  )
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
  bound <- weights_bound(bounds, name)
  within_bound(as_numbers(weights, "`weights`", rows), bound) / bound[[2L]]
}

#' The declared range of weights
#' @param bounds,name (any) As in `private_weights()`.
#' @noRd
weights_bound <- function(bounds, name) {
  bound <- bounds[[name]] %||% bounds[["weights"]] %||% refuse_unbounded(name)
  if (!is.numeric(bound) || length(bound) != 2L || bound[1L] < 0) {
    fspg_abort("The bounds of ", quoted(name), " must be a range of weights, from 0 or more.")
  }
  bound
}

#' The result that the top of this file describes
#' @param declared (list) With the `model` and its `columns`, and any `bounds` and `public` lines.
#' @param design (matrix) The response, and then the predictors.
#' @param weights (numeric) One for each row.
#' @param notes (character or NULL) Those so far.
#' @noRd
usable_rows <- function(declared, design, weights, notes) {
  if (ncol(design) != length(declared$columns$name)) stop("The design is not the declared one.")
  values <- t(design)[column_order(declared$columns), , drop = FALSE]
  usable <- colSums(!is.finite(values)) == 0 & !is.na(weights)
  lost <- sum(!usable & !weights %in% 0)
  list(
    model = declared$model, bounds = declared_ranges(declared$bounds), columns = declared$columns,
    public = declared$public, values = unname(values[, usable, drop = FALSE]),
    weights = weights[usable],
    notes = c(if (lost > 0L) {
      paste0(
        "Left out ", counted(lost, "row"), " with a value that is missing, cannot be computed, or ",
        "is not a declared level."
      )
    }, unname(notes))
  )
}

#' The order in which requests number the columns. Holders agree on it whatever their own order.
#' @param columns (list) From `column_ranges()`, with the response first.
#' @noRd
column_order <- function(columns) c(1L, 1L + order(columns$name[-1L], method = "radix"))
