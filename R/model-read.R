# The one way from a formula and rows to a design, for local rows, holders and private holders:
#
#   model_terms()        the formula's terms                        model-terms.R
#   pool_data()          the columns that they use, reconciled      schema-pool.R
#   model_frame()        the value of each variable                 model-frame.R
#   agree_variables()    each variable's levels and contrasts       model-variables.R
#   formula_blueprint()  all of that frozen, without the rows       model-blueprint.R
#   build_design()       the matrix                                 model-design.R
#
# `read_model()` takes rows through the second and third steps. Given a blueprint's terms it replays
# the fit's constants and bases, as `rebuild_design()` does for new rows. A private holder must
# learn nothing from its rows, so it takes made-up ones through the steps (model-bounds.R).

#' The rows of a model
#' @param terms (terms) From `model_terms()` or `blueprint_terms()`.
#' @param data (list) From `read_data()`.
#' @param roles (list) Any of `row_arguments`, each as a value or as code in terms of the columns.
#' @param caller (environment) Where that code was written.
#' @param na_action (function, string or NULL) As in `lm()`.
#' @param schema (list) Agreed descriptions of columns, if there are any yet.
#' @param describe (flag) Whether to describe every column that clients may need to agree on.
#' @return The result of `fitted_rows()`, with the `frame` of all rows and the `pooled` columns.
#' @noRd
read_model <- function(terms, data, roles = list(), caller = baseenv(), na_action = NULL,
                       schema = list(), describe = FALSE) {
  for (k in seq_along(data)) warn_total_row(data[[k]], names(data)[k])
  code <- Filter(is.language, roles)
  uses <- column_uses(c(term_variables(terms), code))
  copied <- copied_columns(terms, c(names(uses$callers), bare_names(code)))
  described <- if (describe) c(names(uses$callers), names(Filter(is_blank, as.list(data[[1L]]))))
  pooled <- if (length(data)) pool_data(data, uses, schema, described, copied)
  roles <- read_roles(roles, pooled$data, data, caller)
  client <- if (length(data)) row_clients(roles[["client"]], data, nrow(pooled$data))
  frame <- model_frame(terms, pooled$data, client, schema_durations(schema))
  attr(frame, "unpooled") <- pooled$unpooled
  if (!length(data)) client <- row_clients(roles[["client"]], data, nrow(frame))
  roles["subset"] <- list(subset_rows(roles$subset, nrow(frame), data))
  c(fitted_rows(frame, roles, client, na_action), list(frame = frame, pooled = pooled))
}

#' The rows of a model frame that are fitted, with their checked values
#' @param frame (data.frame) From `model_frame()`.
#' @param roles (list) `weights`, `offset`, `foldid` and `cluster`, each NULL or with a value for
#'   each row, and the rows of any `subset`.
#' @param client (factor) The client of each row.
#' @param na_action (function, string or NULL) As in `lm()`.
#' @return A list of a `site` that lacks its `x` (see `local_federation()`), the number of rows that
#'   each client `dropped`, and their `origin`: the `rows` kept out of those `chosen`, and the
#'   `client` of every row.
#' @noRd
fitted_rows <- function(frame, roles, client, na_action) {
  n <- nrow(frame)
  extras <- Filter(Negate(is.null), list(weights = roles$weights, offset = roles$offset))
  extras <- Map(as_numbers, extras, sprintf("`%s`", names(extras)), n)
  chosen <- roles$subset %||% seq_len(n)
  rows <- complete_rows(frame, na_action, client, c(extras, list(client = client)), roles$subset)
  if (anyNA(client) && anyNA(client[chosen])) {
    # Those rows are dropped, and must still be counted somewhere.
    levels(client) <- c(levels(client), "<NA>")
    client[is.na(client)] <- "<NA>"
  }
  origin <- list(rows = rows %||% chosen, chosen = chosen, client = client)
  if (!is.null(roles$foldid)) {
    check_labels(roles$foldid, "`foldid`", n)
    check_no_missing(roles$foldid, "`foldid`", client, origin$rows)
  }
  keep <- function(values) if (is.null(rows)) values else values[rows]
  y <- keep(as.double(frame[[1L]]))
  check_values(y, paste("The response", quoted(names(frame)[1L])), origin = origin)
  offset <- frame_offset(frame) + (extras$offset %||% 0)
  if (length(offset) == n) offset <- keep(offset)
  site <- list(
    y = y - offset, weights = keep(extras$weights), fold = NULL, client = keep(as.integer(client)),
    foldid = keep(roles$foldid), offset = offset,
    cluster = keep(read_cluster(roles[["cluster"]], n, client, origin$rows))
  )
  check_values(site$y, "The response less the `offset`", origin = origin)
  check_values(site$weights, "`weights`", origin = origin, lower = 0)
  count <- function(codes) tabulate(codes, nlevels(client))
  list(site = site, dropped = count(unclass(client)[chosen]) - count(site$client), origin = origin)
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
