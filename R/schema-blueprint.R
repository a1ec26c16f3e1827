# What a fit remembers of its input, to make the same columns from new data.

#' Rebuild the predictors from new data
#' @param blueprint (list) A fit's blueprint.
#' @param newdata (matrix or data.frame) The new rows.
#' @return A list of the matrix `x` and the `offset` that the new data imply.
#' @noRd
rebuild_design <- function(blueprint, newdata) UseMethod("rebuild_design")

#' The blueprint of a matrix
#' @param names (character or NULL) Its column names, as given.
#' @param width (integer) Its number of columns.
#' @noRd
matrix_blueprint <- function(names, width = length(names)) {
  `class<-`(list(names = names, width = width), "fspg_matrix_blueprint")
}

#' The blueprint of a formula
#' @param terms (terms) Those of the model frame.
#' @param variables (list) From `agree_variables()`.
#' @param data (list) The data's columns by name. Only their types are kept; NULL if unknown.
#' @param rows (numeric) Numbers of rows. An object of such a length is data, and is not kept.
#' @noRd
formula_blueprint <- function(terms, variables, data, rows) {
  home <- environment(terms)
  code <- attr(terms, if (is.null(attr(terms, "predvars"))) "variables" else "predvars")
  names <- free_names(code)
  outside <- setdiff(names$variables, names(data))
  # New data must supply these: looking them up elsewhere could find the training rows.
  per_row <- Filter(function(name) holds_rows(get0(name, home), rows), outside)
  inputs <- intersect(all.vars(code[-2L]), c(setdiff(names$variables, outside), per_row))
  names$variables <- outside
  environment(terms) <- slim_environment(names, home, rows)
  inputs <- lapply(stats::setNames(nm = inputs), function(name) prototype(data[[name]]))
  # The table of variables by terms is nearly all zeros, and would take 64 MB at 4,000 columns.
  factors <- attr(terms, "factors")
  cells <- which(factors > 0L)
  attr(terms, "factors") <- NULL
  structure(list(
    terms = terms, variables = variables, inputs = inputs,
    factors = list(cells = cells, codes = factors[cells], names = dimnames(factors))
  ), class = "fspg_formula_blueprint")
}

#' The terms that make a formula's predictors, without its response
#' @param blueprint (list) From `formula_blueprint()`.
#' @noRd
predictor_terms <- function(blueprint) {
  packed <- blueprint$factors
  factors <- integer()
  if (length(packed$cells)) {
    factors <- array(0L, lengths(packed$names), packed$names)
    factors[packed$cells] <- packed$codes
  }
  stats::delete.response(`attr<-`(blueprint$terms, "factors", factors))
}

#' A column's type, levels and units, without its rows
#' @param column (any) The column.
#' @noRd
prototype <- function(column) if (is.null(dim(column))) unname(column[0L])

#' Whether a column has no value, and so no type: `read.csv()` makes such a column logical
#' @param column (any) The column.
#' @noRd
is_blank <- function(column) is.atomic(column) && is.null(dim(column)) && all(is.na(column))

#' @export
rebuild_design.fspg_matrix_blueprint <- function(blueprint, newdata) {
  if (is.atomic(newdata) && is.null(dim(newdata)) && blueprint$width != 1L) newdata <- t(newdata)
  if (!is.null(dim(newdata))) newdata <- pick_columns(newdata, blueprint)
  x <- as_predictors(newdata, "`newdata`")
  if (ncol(x) != blueprint$width) {
    fspg_abort(
      "`newdata` has ", counted(ncol(x), "column"), ", but the fit has ", blueprint$width,
      ". Without names on both, columns are matched by position."
    )
  }
  list(x = x, offset = 0)
}

#' The columns of new data that a fit to matrices uses, by name if both have names
#' @param newdata (matrix or data.frame) The new rows.
#' @param blueprint (list) From `matrix_blueprint()`.
#' @noRd
pick_columns <- function(newdata, blueprint) {
  found <- colnames(newdata)
  if (is.null(found) || identical(found, blueprint$names)) return(newdata)
  wanted <- column_labels(blueprint$names, blueprint$width)
  if (is.null(blueprint$names) && !all(wanted %in% found)) return(newdata)
  check_unique_columns(found, wanted)
  found <- column_labels(found, length(found))
  check_new_columns(wanted, found)
  if (is.data.frame(newdata)) newdata <- as.data.frame(newdata)
  newdata[, match(wanted, found), drop = FALSE]
}

#' Refuse new data that lack a column
#' @param wanted (character) The columns of the fit.
#' @param found (character) Those of the new data.
#' @noRd
check_new_columns <- function(wanted, found) {
  absent <- setdiff(wanted, found)
  if (length(absent)) {
    fspg_abort(
      "`newdata` lacks ", named("column", absent), ", which the fit uses. It has ",
      if (length(found)) listed(quoted(found)) else "no named columns", "."
    )
  }
}

#' @export
rebuild_design.fspg_formula_blueprint <- function(blueprint, newdata) {
  data <- new_inputs(newdata, blueprint$inputs)
  # `poly(a, b)` misreads a single row's `b` as a degree, so that row is evaluated twice.
  single <- nrow(data) == 1L
  if (single) data <- data[c(1L, 1L), , drop = FALSE]
  frame <- tryCatch(
    stats::model.frame(predictor_terms(blueprint), data, na.action = NULL),
    error = function(error) {
      # Splines refuse a column with no value, whose rows are all incomplete anyway.
      if (any(vapply(data, is_blank, NA))) return(NULL)
      fspg_abort("The formula cannot be evaluated in `newdata`: ", conditionMessage(error))
    }
  )
  if (is.null(frame)) return(list(x = NULL, offset = rep(NA_real_, nrow(data) - single)))
  if (single) frame <- frame[1L, , drop = FALSE]
  for (name in names(blueprint$variables)) {
    variable <- blueprint$variables[[name]]
    if (!is_blank(frame[[name]])) {
      check_new_kind(frame[[name]], variable$kind, name)
    } else if (is.null(variable$levels)) {
      frame[[name]] <- rep(NA_real_, nrow(frame))
    }
  }
  list(x = build_design(frame, blueprint$variables), offset = frame_offset(frame))
}
