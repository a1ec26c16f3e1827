# Dependence within clients: each client's summed score counts as one observation.

least_clusters <- 10L

#' Refuse to cluster by too few clients
#' @param fit (fspg)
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
#' @param pooled,points,bases (list) As in `score_roots()`.
#' @noRd
client_roots <- function(pooled, points, bases) {
  # An exact fit takes a narrow band, which keeps rounding from deciding the sign of a 0 residual.
  points <- lapply(points, function(at) {
    if (at$weighting == "band") at else with_band(at, max(at$mu / 20, pooled$smoothing))
  })
  Map(function(sums, basis) {
    scores <- sums$scores %*% basis$vectors
    # Client effects take up the mean rows.
    totals <- sums$totals %*% basis$vectors * !pooled$absorbed
    weight <- sums$totals[, 1L]
    squares <- pmax(rowSums(totals^2), .Machine$double.xmin)
    along <- totals * (rowSums(scores * totals) / squares)
    # A client with an effect of its own has leverage 1, and no score left to enlarge.
    enlargement <- function(leverage) 1 / (1 - pmin(leverage, 0.5, na.rm = TRUE))
    t(
      (scores - along) * enlargement(weight / pooled$weight) +
        along * enlargement(squares / weight / pooled$weight)
    )
  }, ask(pooled, client_scores = points)$client_scores, bases)
}
