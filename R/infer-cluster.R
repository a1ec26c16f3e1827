# Dependence within clusters: each cluster's summed score counts as one observation.

least_clusters <- 10L

#' Refuse clusters that are too few, or that the method which was asked for cannot use
#' @param clustering (list), fit (fspg)
#' @param se (string) As in `infer_terms()`.
#' @noRd
check_clustering <- function(clustering, fit, se) {
  survey <- clustering[["survey"]]
  if (se == "sandwich" && (clustering$held || inherits(survey$design, "svyrep.design"))) {
    fspg_abort(
      "A sandwich needs each cluster's own sums, which ",
      if (clustering$held) "holders keep to themselves" else "replicate weights do not give",
      ". Leave out `se`, or ignore the clusters with `cluster = FALSE`."
    )
  }
  if (is.null(survey)) return(check_cluster_count(clustering, fit))
  if (survey$df < 1) {
    fspg_abort("The design has no degrees of freedom: no stratum has two sampling units with rows.")
  }
}

#' Refuse too few clusters
#' @param clustering (list), fit (fspg)
#' @noRd
check_cluster_count <- function(clustering, fit) {
  if (clustering$count >= least_clusters) return(invisible())
  by_client <- clustering$unit == "client"
  advice <- if (!by_client) {
    "Give each an intercept, as a factor, and say `cluster = FALSE`."
  } else if (has_effects(fit)) {
    "Leave it out."
  } else {
    "Give each an intercept, by `client_effects = TRUE`."
  }
  fspg_abort(
    if (by_client) "`cluster = TRUE`" else "`cluster`", " needs at least ", least_clusters, " ",
    clustering$unit, "s, but the fit has ", clustering$count,
    ". Too few cannot show how much they vary. ", advice
  )
}

#' Whether the errors are clustered, and a sandwich can be made from each cluster's score
#' @param pooled (list)
#' @noRd
has_cluster_scores <- function(pooled) {
  pooled$clustered && !pooled$clustering$held && is.null(pooled$clustering[["survey"]]$multipliers)
}

#' Roots of the covariance of the summed scores, from each cluster's own
#'
#' A fit leans towards each cluster, which shrinks that cluster's score. As in a jackknife, a score
#' is divided by one less the cluster's leverage. That is its share of the weight, except along its
#' mean row, where it is larger if clusters differ in their columns.
#' @param pooled,points,bases (list) As in `score_roots()`.
#' @noRd
cluster_roots <- function(pooled, points, bases) {
  by_cluster <- pooled$clustering$unit != "client"
  points <- lapply(points, function(at) {
    # An exact fit takes a narrow band, which keeps rounding from deciding the sign of a 0 residual.
    if (at$weighting == "band") return(with_fields(at, by_cluster = by_cluster))
    narrow <- with_band(at, max(at$mu / 20, pooled$smoothing))
    # Columns are centred within clients by the kernel, which then needs its own width.
    spread <- at[["spread"]] %||% c(at$mu, numeric(length(at$columns)))
    with_fields(narrow, by_cluster = by_cluster, spread = if (by_cluster) spread)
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

#' The name of the problem that too few clusters bear on a term
#' @param pooled (list)
#' @noRd
too_few_clusters <- function(pooled) {
  if (pooled$clustering$unit == "client") "clients" else "clusters"
}
