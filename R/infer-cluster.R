# Dependence within clients: each client's summed score counts as one observation.

least_clusters <- 10L

#' Refuse to cluster by too few clients
#' @param fit (fspg) The fit.
#' @noRd
check_clusters <- function(fit) {
  clients <- sum(fit$rows > 0L)
  if (clients >= least_clusters) return(invisible())
  fspg_abort(
    "`cluster = TRUE` needs at least ", least_clusters, " clients, but the fit has ", clients,
    ". Too few clients cannot show how much they vary. ",
    if (has_effects(fit)) "Leave it out." else "Give each an intercept, by `client_effects = TRUE`."
  )
}

#' Roots of the covariance of the summed scores, from each client's own
#'
#' A fit leans towards each client, which shrinks that client's score. As in a jackknife, a score is
#' divided by one less the client's leverage. That is its share of the weight, except along its mean
#' row, where it is larger if clients differ in their columns.
#' @param link (environment) The link.
#' @param points (list) The fits, each with a band's half-width `mu`.
#' @param bases (list) The basis of each.
#' @return For each fit, a matrix in its basis, with a column for each client.
#' @noRd
client_roots <- function(link, points, bases) {
  Map(function(sums, basis) {
    scores <- sums$scores %*% basis$vectors
    # Client effects take up the mean rows.
    totals <- sums$totals %*% basis$vectors * !link$absorbed
    weight <- sums$totals[, 1L]
    squares <- pmax(rowSums(totals^2), .Machine$double.xmin)
    along <- totals * (rowSums(scores * totals) / squares)
    # A client with an effect of its own has leverage 1, and no score left to enlarge.
    enlargement <- function(leverage) 1 / (1 - pmin(leverage, 0.5, na.rm = TRUE))
    t(
      (scores - along) * enlargement(weight / link$weight) +
        along * enlargement(squares / weight / link$weight)
    )
  }, ask(link, client_scores = points)$client_scores, bases)
}

#' The effective number of clients that bear on a term
#' @param sums (matrix) The answer to an influence query in its direction, by client.
#' @noRd
effective_clients <- function(sums) sum(sums[, "square"])^2 / sum(sums[, "square"]^2)
