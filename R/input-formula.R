# A formula with a data frame, or with a list of them. The rows are pooled, so that `poly()`,
# splines and factors are coded exactly as `lm()` would code them.

#' @export
as_federation.formula <- function(x, given) { # nolint: object_name_linter.
  data <- read_data(given$y)
  columns <- unique(unlist(lapply(data, names), use.names = FALSE))
  if (length(data) == 1L) columns <- names(data[[1L]])
  roles <- given[c("weights", "offset", "client", "foldid")]
  by_name <- vapply(Filter(is.name, roles), as.character, "")
  offset <- if (is.language(roles$offset)) roles$offset
  terms <- model_terms(x, as.character(columns), by_name, offset)
  has_intercept <- attr(terms, "intercept") == 1L
  if (!given$intercept) attr(terms, "intercept") <- 0L

  wanted <- c(all.vars(attr(terms, "variables")), unlist(lapply(roles, all.vars)))
  unpooled <- unpooled_names(data, terms, roles)
  pooled <- pool_data(data, intersect(wanted, columns), unpooled)
  if (!is.null(offset)) roles$offset <- NULL
  roles <- read_roles(roles, pooled, data, given$caller)
  client <- if (length(data)) row_clients(roles$client, data, nrow(pooled))
  frame <- model_frame(terms, pooled, client)
  if (length(unpooled)) attr(frame, "unpooled") <- lapply(data, .subset, unpooled)
  if (!length(data)) client <- row_clients(roles$client, data, nrow(frame))
  built <- frame_site(frame, roles, client, given$na_action)
  local_federation(
    list(built$site), levels(built$origin$client),
    columns = column_labels(colnames(built$site$x), ncol(built$site$x)),
    blueprint = formula_blueprint(attr(frame, "terms"), built$variables, pooled, nrow(frame)),
    formula = x, intercept = has_intercept, offset = !is.null(roles$offset),
    by_client = isTRUE(given$by_client), dropped = built$dropped, origin = built$origin
  )
}

#' The `site` of a model frame, its `variables`, the rows `dropped` and the `origin` of the rest
#' @param frame (data.frame) From `model_frame()`.
#' @param roles (list) `weights`, `offset` and `foldid`, each NULL or with a value for each row.
#' @param client (factor) The client of each row.
#' @param na_action (function, string or NULL) As in `lm()`.
#' @noRd
frame_site <- function(frame, roles, client, na_action) {
  n <- nrow(frame)
  if (n == 0L) fspg_abort("`data` has no rows. A fit needs at least one.")
  check_labels(client, "`client`", n)
  extras <- Filter(Negate(is.null), roles[intersect(c("weights", "offset"), names(roles))])
  extras <- Map(as_numbers, extras, sprintf("`%s`", names(extras)), n)
  rows <- complete_rows(frame, na_action, client, c(extras, list(client = client)))
  if (anyNA(client)) {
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
  if (!length(origin$rows)) refuse_all_missing(frame)

  y <- keep(as.double(frame[[1L]]))
  check_values(y, paste("The response", quoted(names(frame)[1L])), origin = origin)
  y <- y - keep(rep_len(frame_offset(frame) + (extras$offset %||% 0), n))
  check_values(y, "The response less the `offset`", origin = origin)
  check_values(keep(extras$weights), "`weights`", origin = origin, lower = 0)
  variables <- pooled_variables(frame, origin$rows)
  site <- list(
    x = build_design(frame, variables, rows = origin$rows), y = y, weights = keep(extras$weights),
    fold = NULL, client = keep(as.integer(client)), foldid = keep(roles$foldid)
  )
  dropped <- tabulate(client, nlevels(client)) - tabulate(site$client, nlevels(client))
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

#' The variables of pooled rows, with any contrasts that the user set on a factor
#' @param frame (data.frame) A model frame.
#' @param rows (integer) The rows that count.
#' @noRd
pooled_variables <- function(frame, rows) {
  frame <- unclass(frame)
  categorical <- is_categorical(vapply(frame, column_kind, ""))
  frame[categorical] <- lapply(frame[categorical], `[`, rows)
  variables <- agree_variables(list(describe_variables(frame)))
  for (name in names(Filter(function(variable) is_categorical(variable$kind), variables))) {
    count <- length(variables[[name]]$levels)
    own <- attr(frame[[name]], "contrasts")
    if (is.character(own) || NROW(own) == count) {
      variables[[name]]$contrasts <- own
    } else if (!is.null(own)) {
      fspg_warn("The contrasts of ", quoted(name), " were dropped, as some levels have no rows.")
    }
    if (count > 100L && count > length(rows) / 2) {
      fspg_note(paste0(
        "Column ", quoted(name), " has ", counted(count, "level"), " in ",
        counted(length(rows), "row"), ". If it is an identifier, leave it out of the formula."
      ))
    }
  }
  variables
}

#' Whether a list holds named columns, which `lm()` takes in place of a data frame
#' @param data (list) The list.
#' @noRd
is_column_list <- function(data) {
  is_column <- function(column) is.atomic(column) && !is.null(column) && is.null(dim(column))
  length(names(data)) > 0L && all(vapply(data, is_column, NA))
}

#' The data of a formula as a list of data frames, named only if the user gave a list of clients
#' @param data (any) The argument.
#' @noRd
read_data <- function(data) {
  if (is.null(data)) return(list())
  if (is.matrix(data)) data <- as.data.frame(data)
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
  data
}
