# Clients whose rows are in this process. A site is one matrix with its vectors, and is either one
# client or, with a `client` for each row, all of them. The matrices are never copied.

#' A federation of sites
#' @param sites (list) Each a list of `x`, `y`, `weights`, `client` (integer), `foldid`, any
#'   `cluster`, and the `offset` that has been taken from `y`, which may be a single 0.
#' @param client (character or factor) The clients' names, or the result of `read_client()`.
#' @param columns,blueprint,... (any) Further arguments of `new_federation()`.
#' @param dropped (integer) The rows that each client lost to `na.action`.
#' @param origin (list or NULL) As in `check_values()`.
#' @param given (list) As in `as_federation()`, for what it says of clusters.
#' @return A federation that also has the `sites`, the `origin`, and whether one site has `pooled`
#'   the rows of several clients.
#' @noRd
local_federation <- function(sites, client, columns, blueprint, ...,
                             dropped = integer(length(clients)), origin = NULL, given = list()) {
  clients <- levels(client) %||% client
  pooled <- length(sites) != length(clients)
  first <- sites[[1L]]
  rows <- if (pooled) {
    tabulate(first$client, length(clients))
  } else {
    lengths(lapply(sites, .subset2, "y"))
  }
  if (!any(rows > 0L)) fspg_abort("The data have no rows: `x` and `y` need at least one.")
  foldid <- if (!is.null(first$foldid)) lapply(sites, .subset2, "foldid")
  if (pooled && length(foldid)) foldid <- split(first$foldid, client_factor(first, clients))
  weights <- unlist(lapply(sites, .subset2, "weights"), use.names = FALSE)
  if (!is.null(weights)) check_weight_range(weights)
  clustered <- cluster_sites(sites, rows, given)
  sites <- clustered$sites
  blueprint$client_values <- attr(client, "values")
  blueprint$split <- if (length(clients) > 1L) split_summary(sites, rows, seq_along(clients))
  new_federation(
    "fspg_local", clients, rows, dropped, columns, blueprint, ...,
    access = list(sites = sites, pooled = pooled, origin = origin), foldid = foldid,
    whole_weights = is.null(weights) || all(weights == round(weights)),
    clustering = clustered$clustering
  )
}

#' A few numbers that change if rows move between clients, but not with the rows' order
#'
#' They are totals over all clients, so they give away no client's sums, and hence no row.
#' @param sites (list), rows (integer)
#' @param ranks (integer) The position of each client among those of the fit.
#' @return For the response and a few predictors: the `spread` of the clients' centred sums, and
#'   a `signed` sum of them, which also changes if clients swap names. Both are free of units.
#' @noRd
split_summary <- function(sites, rows, ranks) {
  found <- sums_by_client(sites, length(rows))
  centred <- found$sums - outer(rows, colSums(found$sums) / sum(rows))
  centred <- centred / rep(pmax(found$size, .Machine$double.xmin), each = length(rows))
  list(spread = sqrt(colSums(centred^2)), signed = colSums(centred * sin(ranks)))
}

#' Refuse weights that are all 0, or too large or small to sum safely
#' @param weights (numeric) The weight of every row.
#' @noRd
check_weight_range <- function(weights) {
  if (!any(weights > 0)) fspg_abort("`weights` are all 0. Give some rows a positive weight.")
  if (abs(log10(max(weights))) > 100) {
    fspg_abort("The largest of `weights` is outside 1e-100 to 1e100. Rescale them all.")
  }
}

#' The client of each row of a site that pools them
#' @param site (list), clients (character)
#' @noRd
client_factor <- function(site, clients) structure(site$client, levels = clients, class = "factor")

#' @export
engine_source.fspg_local <- function(federation, plan) { # nolint: object_name_linter.
  sites <- federation$sites
  if (!is.null(plan)) {
    folds <- Map(plan_folds, plan, federation$rows)
    if (federation$pooled) {
      folds <- list(unsplit(folds, client_factor(sites[[1L]], federation$clients)))
    }
    check_training_weight(unlist(folds), unlist(lapply(sites, .subset2, "weights")))
    for (k in seq_along(sites)) sites[[k]]$fold <- folds[[k]]
  }
  list(sites = sites, clients = length(federation$clients))
}

#' @export
one_client.fspg_local <- function(federation, k) { # nolint: object_name_linter.
  site <- federation$sites[[if (federation$pooled) 1L else k]]
  if (federation$pooled) {
    own <- which(site$client == k)
    site$x <- site$x[own, , drop = FALSE]
    for (name in c("y", "weights", "cluster")) site[name] <- list(site[[name]][own])
    site$client <- k
  }
  if (!any((site$weights %||% 1) > 0)) return(NULL)
  federation$sites <- list(site)
  federation$blueprint$split <- NULL
  federation$rows[-k] <- 0L
  federation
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
#' @param federation (list), column (integer)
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
