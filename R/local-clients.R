# Clients whose rows are in this process. A site is one matrix with its vectors, and is either one
# client or, with a `client` for each row, all of them. The matrices are never copied.

#' A federation of sites
#' @param sites (list) Each a list of `x`, `y`, `weights`, `client` (integer) and `foldid`.
#' @param clients (character) The clients' names.
#' @param columns (character) The columns' names.
#' @param blueprint (list) For `rebuild_design()`.
#' @param dropped (integer) The rows that each client lost to `na.action`.
#' @noRd
local_federation <- function(sites, clients, columns, blueprint,
                             dropped = integer(length(clients))) {
  pooled <- length(sites) != length(clients)
  rows <- if (pooled) {
    tabulate(sites[[1L]]$client, length(clients))
  } else {
    lengths(lapply(sites, .subset2, "y"))
  }
  if (!any(rows > 0L)) fspg_abort("The data have no rows: `x` and `y` need at least one.")
  federation <- list(
    clients = clients, rows = rows, dropped = dropped, columns = columns, blueprint = blueprint,
    sites = sites, pooled = pooled
  )
  if (!is.null(sites[[1L]]$weights)) {
    weights <- unlist(lapply(sites, .subset2, "weights"))
    if (!any(weights > 0)) fspg_abort("`weights` are all 0. Give some rows a positive weight.")
    if (!is.finite(sum(weights))) fspg_abort("`weights` are too large to add up. Rescale them.")
    federation$size <- if (all(weights == round(weights))) sum(weights) else sum(weights > 0)
  }
  if (!is.null(sites[[1L]]$foldid)) {
    federation$foldid <- lapply(sites, .subset2, "foldid")
    if (pooled) federation$foldid <- split(sites[[1L]]$foldid, client_factor(federation))
  }
  `class<-`(federation, "fspg_local")
}

#' The client of each row of a pooled federation's one site
#' @param federation (fspg_local) The federation.
#' @noRd
client_factor <- function(federation) {
  structure(federation$sites[[1L]]$client, levels = federation$clients, class = "factor")
}

#' @export
engine_source.fspg_local <- function(federation, plan) {
  sites <- federation$sites
  if (!is.null(plan)) {
    folds <- Map(plan_folds, plan, federation$rows)
    if (federation$pooled) folds <- list(unsplit(folds, client_factor(federation)))
    check_training_weight(unlist(folds), unlist(lapply(sites, .subset2, "weights")))
    for (k in seq_along(sites)) sites[[k]]$fold <- folds[[k]]
  }
  list(sites = sites, clients = length(federation$clients))
}

#' Refuse folds of which one holds all the weight
#' @param fold (integer) The fold of each row.
#' @param weights (numeric or NULL) The weight of each row.
#' @noRd
check_training_weight <- function(fold, weights) {
  if (is.null(weights) || length(unique(fold[weights > 0])) > 1L) return(invisible())
  fspg_abort(
    "Every row with positive `weights` is in one fold, so leaving it out leaves nothing to fit. ",
    "Spread them over the folds with `foldid`."
  )
}

#' Say where the engine met a value that is not finite
#' @param federation (list) A federation.
#' @param column (integer) The column.
#' @noRd
refuse_non_finite <- function(federation, column) {
  subject <- paste("Column", quoted(federation$columns[column]))
  for (site in federation[["sites"]]) {
    client <- structure(federation$clients[site$client], stacked = federation$stacked)
    check_values(site$x[, column], subject, client, federation[["origin"]])
  }
  fspg_abort(subject, " has values that are not finite, or too large to square. Rescale it.")
}

#' Refuse values that are missing or infinite
#' @param values (numeric) The values.
#' @param subject (string) What the message calls them.
#' @param client (character, factor or NULL) Who holds them: one name, or one for each row.
#' @param origin (list or NULL) If rows were dropped, the `rows` that are left and the `client` of
#'   every row, so that the message counts as the user does.
#' @param lower (number) The least value allowed.
#' @noRd
check_values <- function(values, subject, client = NULL, origin = NULL, lower = -Inf) {
  if (is.finite(sum(values)) && (lower == -Inf || !any(values < lower))) return(invisible())
  row <- match(FALSE, is.finite(values) & values >= lower)
  if (is.na(row)) return(invisible())
  value <- values[row]
  place <- if (is.null(origin)) at_row(client, row) else at_row(origin$client, origin$rows[row])
  fspg_abort(
    subject, " is ", if (is.na(value)) paste0("missing (", value, ")") else value, place, ". ",
    if (is.finite(value)) paste0("It must be at least ", lower) else "It must be finite",
    ": correct or remove that row", if (is.na(value)) ", or use a formula, which drops it", "."
  )
}

#' The clients of rows, as a factor
#' @param client (any) A label for each row.
#' @param rows (integer) The number of rows.
#' @noRd
read_client <- function(client, rows) {
  if (is.null(client)) return(structure(rep.int(1L, rows), levels = "1", class = "factor"))
  check_labels(client, "`client`", rows)
  factor(client)
}

#' Refuse anything but a label for each row
#' @param labels (any) The labels.
#' @param subject (string) What the message calls them.
#' @param rows (integer) The number of rows.
#' @param client (string or NULL) Who holds them.
#' @noRd
check_labels <- function(labels, subject, rows, client = NULL) {
  if (!is.atomic(labels) || NCOL(labels) != 1L) {
    fspg_abort(subject, at_client(client), " must be a vector, not ", described(labels), ".")
  }
  if (length(labels) != rows) {
    fspg_abort(
      subject, at_client(client), " has length ", length(labels), ", but there ",
      if (rows == 1L) "is " else "are ", counted(rows, "row"), ". Give one value for each row."
    )
  }
}

#' Refuse a missing label
#' @param labels (atomic) The labels.
#' @param subject (string) What the message calls them.
#' @param client (character, factor or NULL) Who holds them: one name, or one for each row.
#' @param rows (integer) The rows to look at.
#' @noRd
check_no_missing <- function(labels, subject, client = NULL, rows = seq_along(labels)) {
  if (!anyNA(labels)) return(invisible())
  row <- rows[match(TRUE, is.na(labels[rows]))]
  if (!is.na(row)) {
    fspg_abort(subject, " is missing (NA)", at_row(client, row), ". Every row needs one.")
  }
}

#' The names of a list of clients, with positions for those that have none
#' @param x (list) An element for each client.
#' @param subject (string) What the message calls it.
#' @noRd
client_names <- function(x, subject) {
  if (!length(x)) fspg_abort(subject, " is an empty list: there are no clients and no rows.")
  names <- names(x)
  if (is.null(names)) return(as.character(seq_along(x)))
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- which(blank)
  if (anyDuplicated(names)) {
    fspg_abort(
      subject, " has more than one client named ", quoted(names[anyDuplicated(names)]),
      ". Give each its own name."
    )
  }
  names
}

#' A list with an element for each client, matched by name if both have names
#' @param values (any) The argument.
#' @param subject (string) What the message calls it.
#' @param x (list) The clients' data.
#' @noRd
by_client <- function(values, subject, x) {
  if (!is.list(values) || length(values) != length(x)) {
    found <- if (is.list(values)) paste("a list of length", length(values)) else described(values)
    fspg_abort(
      subject, " must be a list with a vector for each of the ", counted(length(x), "client"),
      ", not ", found, "."
    )
  }
  if (is.null(names(x)) || is.null(names(values)) || identical(names(values), names(x))) {
    return(values)
  }
  clients <- client_names(x, "`x`")
  order <- match(clients, client_names(values, subject))
  if (anyNA(order)) {
    fspg_abort(
      subject, " has no element for ", named("client", clients[is.na(order)]), ". Its names are ",
      listed(quoted(names(values))), ": correct them, or `unname()` it to match by position."
    )
  }
  values[order]
}
