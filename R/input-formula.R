# A formula with a data frame, or with a list of them. The rows are pooled, so that `poly()`,
# splines and factors are coded exactly as `lm()` would code them.

#' @export
as_federation.formula <- function(x, given) { # nolint: object_name_linter.
  data <- read_data(given$y, x)
  roles <- lapply(stats::setNames(nm = row_arguments), function(name) given[[name]])
  blueprint <- given[["blueprint"]]
  if (is.null(blueprint)) {
    # An offset that is computed from the columns joins the model, so that new rows supply theirs.
    offset <- if (is.language(roles$offset)) roles$offset
    by_name <- bare_names(roles[names(roles) != "subset"])
    terms <- model_terms(x, data_columns(data), by_name, offset, sum(vapply(data, nrow, 0L)))
    if (!is.null(offset)) roles["offset"] <- list(NULL)
  } else {
    terms <- replayed_terms(blueprint, environment(x))
  }
  has_intercept <- attr(terms, "intercept") == 1L
  if (!given$intercept) attr(terms, "intercept") <- 0L
  read <- read_model(terms, data, roles, given$caller, given$na_action)
  frame <- read$frame
  origin <- read$origin
  if (nrow(frame) && !length(origin$chosen)) {
    fspg_abort("`subset` leaves no rows. A fit needs at least one.")
  }
  if (!length(origin$rows)) refuse_no_rows(frame[origin$chosen, , drop = FALSE])
  variables <- pooled_variables(frame, origin$rows, origin$client)
  variables <- local_contrasts(variables, blueprint$variables, given$contrasts, given$caller)
  site <- c(list(x = build_design(frame, variables, origin$rows)), read$site)
  if (is.null(blueprint)) {
    predicting <- prediction_terms(frame, read$pooled$data)
    blueprint <- formula_blueprint(
      predicting$terms, variables, read$pooled$data, nrow(frame), read$pooled$schema,
      predicting$row_dependent
    )
    blueprint$na_action <- na_action_name(given$na_action)
  }
  local_federation(
    list(site), origin$client, column_labels(colnames(site$x), ncol(site$x)), blueprint,
    formula = x, intercept = has_intercept, offset = !is.null(roles$offset),
    leave_client_out = isTRUE(given$leave_client_out), data_first = isTRUE(given$data_first),
    client_column = if (is.language(roles$client)) client_column(roles$client),
    notes = c(
      read$pooled$notes, duration_notes(attr(frame, "durations")),
      row_dependent_note(blueprint$row_dependent)
    ),
    dropped = read$dropped, origin = origin, given = given
  )
}

#' The name of the `na.action` in force, or NULL unless it is one of R's two that drop rows
#' @param na_action (function, string or NULL) As in `lm()`.
#' @noRd
na_action_name <- function(na_action) {
  stats_name(na_action %||% getOption("na.action", "na.omit"), c("na.omit", "na.exclude"))
}

#' Refuse a model frame without a complete row
#' @param frame (data.frame)
#' @noRd
refuse_no_rows <- function(frame) {
  if (!nrow(frame)) fspg_abort("`data` has no rows. A fit needs at least one.")
  missing <- vapply(frame, function(column) sum(!stats::complete.cases(column)), 0)
  fspg_abort(
    "No rows are left: each of the ", counted(nrow(frame), "row"), " has a missing value.",
    if (any(missing > 0)) {
      paste0(" Column ", quoted(names(which.max(missing))), " has the most, ", max(missing), ".")
    }
  )
}
