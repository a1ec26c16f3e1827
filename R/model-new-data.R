# New data are one more client, which conforms to the schema of the fit.

#' The columns of new data that a fit uses, as they were in the fit
#' @param newdata (data.frame) The new rows.
#' @param blueprint (list) The fit's.
#' @param uses (list) From `column_uses()`.
#' @noRd
conform_new_data <- function(newdata, blueprint, uses) {
  schema <- blueprint$schema %||% list()
  # The other columns were plain numbers, unless the fit was saved with only their prototypes.
  prototypes <- blueprint$inputs[!names(blueprint$inputs) %in% names(schema)]
  prototypes <- Filter(Negate(is.null), prototypes)
  plain <- plain_columns(as.list(prototypes)) & plain_columns(.subset(newdata, names(prototypes)))
  for (name in names(prototypes)[!plain | names(prototypes) %in% names(uses$callers)]) {
    use <- column_use(uses, name)
    raw <- prototypes[[name]]
    schema[[name]] <- describe_column(column_value(raw, use$keep_class), raw, use)
  }
  pool_data(list(newdata), uses, schema)$data
}

#' A schema as a fit keeps it: without the values of text, which could name the rows
#' @param schema (list or NULL) Agreed descriptions, named by column.
#' @noRd
kept_schema <- function(schema) {
  lapply(schema, function(column) {
    if (column$kind == "text") column[c("levels", "counts")] <- list(character(), integer())
    column$counts <- rep.int(1L, length(column$levels))
    column[c("compared", "variants")] <- list(character())
    column
  })
}

#' @export
rebuild_design.fspg_matrix_blueprint <- function(blueprint, newdata) { # nolint.
  if (is.atomic(newdata) && is.null(dim(newdata)) && blueprint$width != 1L) newdata <- t(newdata)
  if (!is.null(dim(newdata))) newdata <- pick_columns(newdata, blueprint)
  if (is.data.frame(newdata) && length(blueprint$schema)) {
    newdata <- conform_new_data(newdata, blueprint, list(bare = names(blueprint$schema)))
  }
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
  check_new_columns(wanted, found, newdata)
  if (is.data.frame(newdata)) newdata <- as.data.frame(newdata)
  newdata[, match(wanted, found), drop = FALSE]
}

#' Refuse new data that lack a column
#' @param wanted (character) The columns of the fit.
#' @param found (character) Those of the new data.
#' @param newdata (any) The new data, if they may show why.
#' @noRd
check_new_columns <- function(wanted, found, newdata = NULL) {
  absent <- setdiff(wanted, found)
  if (!length(absent)) return(invisible())
  check_file(newdata, "`newdata`", wanted = wanted)
  fspg_abort(
    "`newdata` lacks ", named("column", absent), ", which the fit uses. It has ",
    if (length(found)) listed(quoted(found)) else "no named columns", "."
  )
}

#' @export
rebuild_design.fspg_formula_blueprint <- function(blueprint, newdata) { # nolint.
  if (is.atomic(newdata) && is.null(dim(newdata))) newdata <- t(newdata)
  if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
  if (!is.data.frame(newdata)) {
    fspg_abort("`newdata` must be a data frame, not ", described(newdata), ".")
  }
  inputs <- names(blueprint$inputs)
  check_new_columns(inputs, names(newdata), newdata)
  check_unique_columns(names(newdata), inputs)
  terms <- blueprint_terms(blueprint)
  data <- as_frame(.subset(newdata, inputs), nrow(newdata))
  data <- conform_new_data(data, blueprint, column_uses(term_variables(terms)[-1L]))
  check_dates(term_variables(terms)[-1L], data, environment(terms), NULL)
  frame <- new_model_frame(terms, data)
  if (is.null(frame)) return(list(x = NULL, offset = rep(NA_real_, nrow(data))))
  if (length(blueprint$row_dependent)) {
    fspg_warn(
      "The values of ", named("term", blueprint$row_dependent), " depend on the other rows of ",
      "`newdata`, and so do these predictions. Compute such a term as a column, before fitting.",
      class = "fspg_row_dependent"
    )
  }
  variables <- blueprint$variables
  numeric <- view_field(variables, "kind") == "numeric"
  plain <- numeric & plain_columns(.subset(frame, names(variables)))
  for (name in names(variables)[!plain]) {
    if (variables[[name]]$width > 1L && !is_blank(frame[[name]])) next
    fixed <- do.call(column_description, variables[[name]])
    # A fit that was saved without a schema has the units of its columns, but not of its variables.
    if (fixed$kind == "duration" && !nzchar(fixed$units)) {
      fixed$units <- attr(frame[[name]], "units") %||% "secs"
    }
    frame[[name]] <- conform_pieces(list(frame[[name]]), name, fixed = fixed)$pieces[[1L]]
  }
  list(x = build_design(frame, variables), offset = frame_offset(frame))
}

#' The model frame of new rows, with a response that is missing
#' @param terms (terms) From `blueprint_terms()`.
#' @param data (data.frame) From `conform_new_data()`.
#' @return The frame, or NULL if a term cannot be computed because a column has no value.
#' @noRd
new_model_frame <- function(terms, data) {
  # `poly(a, b)` misreads a single row's `b` as a degree, so that row is evaluated twice.
  code <- term_variables(terms, "predvars")
  twice <- nrow(data) == 1L && any(vapply(code[-1L], is.call, NA))
  if (twice) data <- as_frame(lapply(data, take_rows, c(1L, 1L)), 2L)
  code[[1L]] <- rep(NA_real_, nrow(data))
  frame <- tryCatch(
    evaluate_variables(terms, code, data, " in `newdata`", function(failed) NULL),
    # Splines refuse a column with no value, whose rows are all incomplete anyway.
    fspg_error = function(error) if (!any(vapply(data, is_blank, NA))) stop(error)
  )
  if (twice && !is.null(frame)) frame[1L, , drop = FALSE] else frame
}
