# What a sandwich is made of, and how many rows and clusters bear on it. infer-models.R says what a
# `model` is.

#' The inverse of a Hessian that may be singular, as when no row of a rare level is in the band
#' @param hessian (matrix) In an orthonormal basis.
#' @param damping (number) What to add to its diagonal, as a share of that diagonal's mean.
#' @param pooled (list)
#' @param at (list) The point, with the band's half-width `mu`.
#' @noRd
damped_inverse <- function(hessian, damping, pooled, at) {
  typical <- max(mean(diag(hessian)), pooled$weight / pooled$size / at$mu)
  chol2inv(chol(hessian + diag((damping + 1e-9) * typical, nrow(hessian))))
}

#' Roots of the covariance of fits' summed scores
#' @param pooled (list)
#' @param points (list) The fits.
#' @param bases (list) The basis of each.
#' @return For each fit, a matrix in its basis. If `clustered`, it has a column for each cluster.
#' @noRd
score_roots <- function(pooled, points, bases) {
  if (pooled$clustered) return(cluster_roots(pooled, points, bases))
  smoothed <- vapply(points, function(point) point$weighting == "band", NA)
  # An exact score has variance tau (1 - tau) in every row, so one sum serves all such fits of the
  # same columns, unless each centres the clients' columns in its own way.
  source <- seq_along(points)
  columns <- lapply(points[!smoothed], `[[`, "columns")
  if (!pooled$absorbed) source[!smoothed] <- which(!smoothed)[match(columns, columns)]
  asked <- unique(source)
  queries <- Map(
    with_fields, points[asked], weighting = ifelse(smoothed[asked], "squared_score", "unit"),
    squared_weights = pooled$sampling
  )
  roots <- Map(function(products, basis) {
    parts <- eigen(in_basis(products, basis), symmetric = TRUE)
    parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
  }, ask(pooled, products = queries)$products, bases[asked])
  Map(function(root, point, smoothed) {
    variance <- if (smoothed) 1 else point$tau * (1 - point$tau)
    root * sqrt(variance * small_sample_factor(pooled, point$tau, nrow(root)))
  }, roots[match(source, asked)], points, smoothed)
}

#' What a sandwich is multiplied by, because a fit's residuals are smaller than the true errors
#'
#' At the median it is the usual n / (n - k). In a tail, only the rows beyond the quantile count,
#' and `too_few_beyond()` keeps it below 2.
#' @param pooled (list), tau (number), rank (integer)
#' @noRd
small_sample_factor <- function(pooled, tau, rank) {
  1 / (1 - (rank + pooled$absorbed) / (2 * pooled$size * min(tau, 1 - tau)))
}

#' The lengths of a matrix's rows, whose squares may be out of range
#' @param rows (matrix)
#' @noRd
row_norms <- function(rows) {
  units <- pmax(rowSums(abs(rows)), .Machine$double.xmin)
  units * sqrt(rowSums((rows / units)^2))
}

#' How many rows and clusters bear on each of some contrasts, counted as Satterthwaite would
#' @param pooled,models (list)
#' @param contrasts (list) For each model, a matrix with a row for each, in its basis's coordinates.
#' @return For each model, a matrix with a column for each contrast: the effective `rows` near the
#'   quantile and `clusters`; the `error`, if rows are independent; whether the Hessian is `flat`
#'   along it, so that the curvature falls short of what its inverse promised; and the mean
#'   `density` of the rows that bear on it.
#' @noRd
measure_influences <- function(pooled, models, contrasts) {
  unit <- if (pooled$clustered) pooled$clustering$unit else "row"
  asked <- Map(function(model, contrasts) {
    vectors <- model$basis$vectors
    along <- tcrossprod(model$inverse, contrasts %*% vectors)
    # Clients sum a direction's fourth powers, which stay in range if it has the band's root's size.
    units <- 2^round(log2(pmax(colSums(abs(along)) / sqrt(model$point$mu), .Machine$double.xmin)))
    directions <- vectors %*% sweep(along, 2L, units, "/")
    point <- with_fields(
      model$point, directions = NULL, squared_weights = pooled$sampling,
      by_client = unit == "client", by_cluster = unit %in% c("cluster", "design")
    )
    list(
      units = units, promised = colSums(t(contrasts) * directions) / units,
      queries = lapply(seq_along(units), function(j) {
        with_fields(point, direction = directions[, j])
      })
    )
  }, models, contrasts)
  queries <- lapply(asked, `[[`, "queries")
  answers <- ask(pooled, influences = as.list(unlist(queries, recursive = FALSE)))$influences
  owner <- factor(rep(seq_along(asked), lengths(queries)), seq_along(asked))
  influences <- Map(function(own, answers) {
    vapply(seq_along(answers), function(j) {
      sums <- colSums(answers[[j]])
      parts <- if (length(sums) > 4L) sums[["cluster_squares"]] else sum(answers[[j]][, "square"]^2)
      c(
        sums[["curvature"]]^2 / sums[["squared_curvature"]], sums[["square"]]^2 / parts,
        own$units[j] * sqrt(sums[["squared_score"]]), sums[["curvature"]] < own$promised[j] / 2,
        sums[["curvature"]] / sums[["square"]]
      )
    }, c(rows = 0, clusters = 0, error = 0, flat = 0, density = 0))
  }, asked, split(answers, owner))
  drawn <- vapply(models, `[[`, "", "method") == "replicates"
  if (!any(drawn)) return(influences)
  lone <- rests_on_one_row(pooled, models[drawn], rep_len(contrasts, length(models))[drawn])
  replace(influences, drawn, Map(replicate_influences, influences[drawn], lone))
}

#' The `term_result()` of some contrasts, with degrees of freedom for the noise in their errors
#'
#' That noise comes from the density, which rests on the rows near the quantile that bear on the
#' contrast, and under clustering from the clusters that do. A survey design has its own.
#' @param pooled (list), estimates,errors (numeric)
#' @param influences (matrix) From `measure_influences()`.
#' @noRd
judged_results <- function(pooled, estimates, errors, influences) {
  survey <- if (pooled$clustered) pooled$clustering[["survey"]]
  lapply(seq_along(estimates), function(j) {
    rows <- influences[["rows", j]]
    clusters <- if (pooled$clustered) influences[["clusters", j]] else Inf
    if (!isTRUE(rows >= 2 && errors[j] > 0 && influences[["flat", j]] == 0)) {
      return(term_result(problem = "sparse"))
    }
    if (!isTRUE(clusters >= if (is.null(survey)) 4 else 1.05)) {
      return(term_result(problem = too_few_clusters(pooled)))
    }
    term_result(estimates[[j]], errors[[j]], survey$df %||% (1 / (1 / rows + 1 / (clusters - 1))))
  })
}
