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
    if (abs(log10(max(weights))) > 100) {
      fspg_abort("The largest of `weights` is outside 1e-100 to 1e100. Rescale them all.")
    }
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
engine_source.fspg_local <- function(federation, plan) { # nolint: object_name_linter.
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
  # A weight too small to divide by is as good as 0.
  if (is.null(weights) || length(unique(fold[weights > 1e-200])) > 1L) return(invisible())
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
    client <- federation$clients[site$client]
    check_values(site$x[, column], subject, client, federation[["origin"]])
  }
  fspg_abort(
    subject, " has values that are not finite, or too large or small to square. Rescale it."
  )
}
