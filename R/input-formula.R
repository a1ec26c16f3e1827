# A formula with a data frame, or with a list of them. The rows are pooled, so that `poly()`,
# splines and factors are coded exactly as `lm()` would code them.

#' @export
as_federation.formula <- function(x, given) { # nolint: object_name_linter.
  data <- read_data(given$y)
  for (k in seq_along(data)) warn_total_row(data[[k]], names(data)[k])
  roles <- lapply(stats::setNames(nm = row_arguments), function(name) given[[name]])
  by_name <- bare_names(roles[names(roles) != "subset"])
  offset <- if (is.language(roles$offset)) roles$offset
  if (!is.null(offset)) roles["offset"] <- list(NULL)
  terms <- model_terms(x, data_columns(data), by_name, offset)
  has_intercept <- attr(terms, "intercept") == 1L
  if (!given$intercept) attr(terms, "intercept") <- 0L

  code <- Filter(is.language, roles)
  uses <- column_uses(c(term_variables(terms), code))
  copied <- copied_columns(terms, c(names(uses$callers), bare_names(code)))
  pooled <- if (length(data)) pool_data(data, uses, unpooled = copied)
  roles <- read_roles(roles, pooled$data, data, given$caller)
  client <- if (length(data)) row_clients(roles$client, data, nrow(pooled$data))
  frame <- model_frame(terms, pooled$data, client)
  attr(frame, "unpooled") <- pooled$unpooled
  if (!length(data)) client <- row_clients(roles$client, data, nrow(frame))
  roles["subset"] <- list(subset_rows(roles$subset, nrow(frame), data))
  built <- frame_site(frame, roles, client, given)
  predicting <- prediction_terms(frame, pooled$data)
  notes <- c(
    pooled$notes, duration_notes(attr(frame, "durations")),
    row_dependent_note(predicting$row_dependent)
  )
  local_federation(
    list(built$site), levels(built$origin$client),
    columns = column_labels(colnames(built$site$x), ncol(built$site$x)),
    blueprint = formula_blueprint(
      predicting$terms, built$variables, pooled$data, nrow(frame), pooled$schema,
      predicting$row_dependent
    ),
    formula = x, intercept = has_intercept, offset = !is.null(roles$offset),
    leave_client_out = isTRUE(given$leave_client_out), data_first = isTRUE(given$data_first),
    client_column = if (is.language(given$client)) client_column(given$client),
    notes = notes, dropped = built$dropped, origin = built$origin
  )
}

#' The columns that are a term as they stand and nothing else, which the design can copy
#' @param terms (terms) The model.
#' @param needed (character) Columns that something is computed from.
#' @noRd
copied_columns <- function(terms, needed) {
  code <- term_variables(terms)
  cells <- term_cells(terms)
  interacting <- cells$variable[attr(terms, "order")[cells$term] > 1L]
  names <- bare_names(code[-c(1L, interacting)])
  names[!names %in% c(needed, expression_names(code[attr(terms, "offset")]))]
}

#' The `site` of a model frame, its `variables`, the rows `dropped` and the `origin` of the rest
#' @param frame (data.frame) From `model_frame()`.
#' @param roles (list) `weights`, `offset` and `foldid`, each NULL or with a value for each row, and
#'   the rows of any `subset`.
#' @param client (factor) The client of each row.
#' @param given (list) As in `as_federation()`.
#' @noRd
frame_site <- function(frame, roles, client, given) {
  n <- nrow(frame)
  if (n == 0L) fspg_abort("`data` has no rows. A fit needs at least one.")
  check_labels(client, "`client`", n)
  extras <- Filter(Negate(is.null), roles[c("weights", "offset")])
  extras <- Map(as_numbers, extras, sprintf("`%s`", names(extras)), n)
  chosen <- roles$subset %||% seq_len(n)
  needed <- c(extras, list(client = client))
  rows <- complete_rows(frame, given$na_action, client, needed, roles$subset)
  if (anyNA(client) && anyNA(client[chosen])) {
    # Those rows are dropped, and must still be counted somewhere.
    levels(client) <- c(levels(client), "<NA>")
    client[is.na(client)] <- "<NA>"
  }
  if (!is.null(roles$foldid)) {
    check_labels(roles$foldid, "`foldid`", n)
    check_no_missing(roles$foldid, "`foldid`", client, rows %||% seq_len(n))
  }
  origin <- list(rows = rows %||% seq_len(n), client = client)
  keep <- function(values) if (is.null(rows)) values else values[rows]
  if (!length(origin$rows)) refuse_all_missing(frame[chosen, , drop = FALSE])

  y <- keep(as.double(frame[[1L]]))
  check_values(y, paste("The response", quoted(names(frame)[1L])), origin = origin)
  offset <- frame_offset(frame) + (extras$offset %||% 0)
  if (length(offset) == n) offset <- keep(offset)
  y <- y - offset
  check_values(y, "The response less the `offset`", origin = origin)
  check_values(keep(extras$weights), "`weights`", origin = origin, lower = 0)
  variables <- set_contrasts(
    pooled_variables(frame, origin$rows, client), given$contrasts,
    function(value, levels, name) contrast_matrix(value, levels, name, given$caller)
  )
  site <- list(
    x = build_design(frame, variables, rows = origin$rows), y = y, weights = keep(extras$weights),
    fold = NULL, client = keep(as.integer(client)), foldid = keep(roles$foldid), offset = offset
  )
  count <- function(codes) tabulate(codes, nlevels(client))
  dropped <- count(unclass(client)[chosen]) - count(site$client)
  list(site = site, variables = variables, dropped = dropped, origin = origin)
}

#' Refuse a model frame without a complete row
#' @param frame (data.frame) A model frame.
#' @noRd
refuse_all_missing <- function(frame) {
  missing <- vapply(frame, function(column) sum(!stats::complete.cases(column)), 0)
  fspg_abort(
    "No rows are left: each of the ", counted(nrow(frame), "row"), " has a missing value.",
    if (any(missing > 0)) {
      paste0(" Column ", quoted(names(which.max(missing))), " has the most, ", max(missing), ".")
    }
  )
}

#' The data of a formula as a list of data frames, named only if the user gave a list of clients
#' @param data (any) The argument.
#' @noRd
read_data <- function(data) {
  if (is.null(data)) return(list())
  if (is.matrix(data)) data <- as.data.frame(data)
  check_separated(data, "`data`")
  if (is.data.frame(data)) return(list(data))
  if (!is.list(data)) {
    fspg_abort("`data` must be a data frame or a list of them, not ", described(data), ".")
  }
  if (is_column_list(data)) return(list(rethrow(list2DF(data), "`data` is not valid: ")))
  names(data) <- client_names(data, "`data`")
  odd <- match(FALSE, vapply(data, is.data.frame, NA))
  if (!is.na(odd)) {
    fspg_abort(
      "`data`", at_client(names(data)[odd]), " must be a data frame, not ", described(data[[odd]]),
      ". A list holds a data frame for each client."
    )
  }
  for (k in which(lengths(data) == 1L)) check_separated(data[[k]], "`data`", names(data)[k])
  data
}

#' The names of the columns that any client has, with the repeats of a single data frame
#' @param data (list) From `read_data()`.
#' @noRd
data_columns <- function(data) {
  names <- unique(lapply(data, attr, "names"))
  as.character(if (length(data) == 1L) names[[1L]] else unique(unlist(names)))
}
