# The covariance of an unpenalised fit: Powell's sandwich, with a Gaussian kernel.
#
# It is kept as a `root` R, for which R R' is the covariance of the prediction at the origin and the
# slopes. The variance of a prediction is then a sum of squares, in which nothing cancels.

#' The sandwiches of unpenalised fits
#' @param link (environment) The link, after `survey_columns()`.
#' @param fit (fspg) The fit.
#' @param cases (list) From `screen_cases()`: those that are unpenalised, and not withheld.
#' @param cluster (flag) Whether to allow for dependence within clients.
#' @return For each case, a list of its `basis`, `origin` and `root`; whether it is `smoothed`; and
#'   `results`, a `term_result()` for the intercept and for each column of the basis.
#' @noRd
find_sandwiches <- function(link, fit, cases, cluster) {
  basis <- find_bases(link, list(cases[[1L]]$columns), fit$intercept)[[1L]]
  rank <- sum(basis$kept)
  shares <- lapply(cases, function(case) kernel_share(case$tau, link$size, rank))
  points <- Map(function(case, width) {
    # A wide kernel flattens a density's peak. In a tail there is none, and rows are scarce.
    width <- width * (1 + abs(case$tau - 0.5)) / 2
    # A fit that is smoothed this much has its own Hessian. Otherwise it is as good as exact.
    smoothed <- fit_smoothing(fit) > width
    predictor(
      link, case$coefficients, basis$columns, tau = case$tau, directions = basis$sent,
      mu = max(width, fit_smoothing(fit)), weighting = if (smoothed) "band" else "gaussian"
    )
  }, cases, band_widths(link, fit, cases, shares))
  inverses <- Map(function(products, point) {
    damped_inverse(in_basis(products, basis), 0, link, point)
  }, ask(link, products = points)$products, points)
  meats <- if (cluster) {
    client_roots(link, lapply(points, score_point, fit), list(basis))
  } else {
    score_roots(link, points, basis)
  }

  contrasts <- term_contrasts(link$origin[basis$columns])
  influences <- term_influences(link, points, inverses, contrasts %*% basis$vectors, basis, cluster)
  Map(function(case, point, inverse, meat, sums) {
    if (!cluster) meat <- meat * sqrt(small_sample_factor(link$size, case$tau, rank))
    root <- basis$vectors %*% (inverse %*% meat)
    errors <- sqrt(rowSums((contrasts %*% root)^2))
    estimates <- case$coefficients[c(1L, basis$columns + 1L)]
    results <- Map(judged_result, estimates, errors, sums, cluster)
    results[!is_estimable(contrasts, basis)] <- list(term_result(problem = "aliased"))
    list(
      basis = basis, origin = link$origin[basis$columns], root = root, results = unname(results),
      smoothed = point$weighting == "band"
    )
  }, cases, points, inverses, meats, influences)
}

#' The share of rows within a kernel's reach: Hall and Sheather's, and those that the fit meets
#' @param tau (number) The quantile level.
#' @param size (number) The number of observations.
#' @param rank (integer) The number of coefficients.
#' @noRd
kernel_share <- function(tau, size, rank) {
  z <- stats::qnorm(tau)
  half <- (1.5 * (stats::qnorm(0.975) * stats::dnorm(z))^2 / (2 * z^2 + 1) / size)^(1 / 3)
  min(2 * half + rank / size, 2 / 3)
}

#' The intercept and the slopes, as combinations of the prediction at the origin and the slopes
#' @param origin (numeric) The origin of each column.
#' @noRd
term_contrasts <- function(origin) {
  contrasts <- diag(length(origin) + 1L)
  contrasts[1L, -1L] <- -origin
  contrasts
}

#' Roots of the covariance of the summed scores of independent rows, in a basis
#' @param link (environment) The link.
#' @param points (list) The fits.
#' @param basis (list) The basis.
#' @noRd
score_roots <- function(link, points, basis) {
  smoothed <- vapply(points, function(point) point$weighting == "band", NA)
  # An exact score has variance tau (1 - tau) in every row, so one sum serves all such fits.
  queries <- c(
    lapply(points[smoothed], with_fields, weighting = "squared_score"),
    if (!all(smoothed)) list(with_fields(points[[1L]], weighting = "unit"))
  )
  queries <- lapply(queries, with_fields, squared_weights = link$sampling)
  roots <- lapply(ask(link, products = queries)$products, function(products) {
    parts <- eigen(in_basis(products, basis), symmetric = TRUE)
    parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
  })
  lapply(seq_along(points), function(k) {
    if (smoothed[k]) return(roots[[sum(smoothed[1:k])]])
    roots[[length(roots)]] * sqrt(points[[k]]$tau * (1 - points[[k]]$tau))
  })
}

#' A fit with the band in which to find clients' scores
#' @param point (list) The fit, with the band of its kernel.
#' @param fit (fspg) Its path.
#' @noRd
score_point <- function(point, fit) {
  if (point$weighting == "band") return(point)
  # A narrow band keeps rounding from deciding the sign of a residual that is 0.
  with_fields(point, mu = max(point$mu / 20, fit_smoothing(fit)))
}

#' The sums that say how many rows and clients inform each term
#' @param link (environment) The link.
#' @param points (list) The fits.
#' @param inverses (list) The inverse of each one's Hessian.
#' @param contrasts (matrix) A row for each term, in the basis.
#' @param basis (list) The basis.
#' @param cluster (flag) Whether they are wanted for each client.
#' @noRd
term_influences <- function(link, points, inverses, contrasts, basis, cluster) {
  queries <- Map(function(point, inverse) {
    directions <- basis$vectors %*% tcrossprod(inverse, contrasts)
    point <- with_fields(
      point, directions = NULL, squared_weights = link$sampling, by_client = cluster
    )
    lapply(seq_len(ncol(directions)), function(j) with_fields(point, direction = directions[, j]))
  }, points, inverses)
  answers <- ask(link, influences = unlist(queries, recursive = FALSE))$influences
  unname(split(answers, rep(seq_along(queries), lengths(queries))))
}
