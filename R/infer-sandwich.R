# The covariance of an unpenalised fit: Powell's sandwich, with a Gaussian kernel.
#
# It is kept as a `root` R, for which R R' is the covariance of the prediction at the origin and the
# slopes. The variance of a prediction is then a sum of squares, in which nothing cancels.

#' The sandwiches of unpenalised fits
#' @param link (environment) The link, after `survey_columns()`.
#' @param fit (fspg) The fit.
#' @param cases (list) From `screen_cases()`: those that are unpenalised, and not withheld.
#' @param cluster (flag) Whether to allow for dependence within clients.
#' @param tested (list) The columns of each group that needs a joint test.
#' @return For each case, a list of its `basis`, `origin` and `root`; whether it is `smoothed`;
#'   `results`, a `term_result()` for the intercept and for each column of the basis; and `joint`, a
#'   `joint_result()` for each of `tested`.
#' @noRd
find_sandwiches <- function(link, fit, cases, cluster, tested) {
  basis <- find_bases(link, list(cases[[1L]]$columns), link$intercept)[[1L]]
  rank <- sum(basis$kept) + link$absorbed
  shares <- lapply(cases, function(case) kernel_share(case$tau, link$size, rank))
  points <- Map(function(case, width) {
    # A wide kernel flattens a density's peak. In a tail there is none, and rows are scarce.
    width <- width * (1 + abs(case$tau - 0.5)) / 2
    # A fit that is smoothed this much has its own Hessian. Otherwise it is as good as exact.
    smoothed <- fit_smoothing(fit) > width
    kernel <- if (smoothed) "band" else "gaussian"
    predictor(
      link, case$coefficients, basis$columns, tau = case$tau, directions = basis$sent,
      mu = max(width, fit_smoothing(fit)), weighting = kernel, centring = kernel
    )
  }, cases, band_widths(link, fit, cases, shares))
  inverses <- Map(function(products, point) {
    damped_inverse(in_basis(products, basis), 0, link, point)
  }, ask(link, products = points)$products, points)
  meats <- if (cluster) {
    client_roots(link, lapply(points, score_point, fit), list(basis))
  } else {
    Map(function(root, case) root * sqrt(small_sample_factor(link$size, case$tau, rank)),
        score_roots(link, points, rep(list(basis), length(points))), cases)
  }

  contrasts <- term_contrasts(link$origin[basis$columns])
  directions <- lapply(inverses, function(inverse) influence_directions(contrasts, basis, inverse))
  influences <- ask_influences(link, points, directions, cluster)
  tests <- unlist(recursive = FALSE, Map(function(point, inverse, meat) {
    lapply(tested, function(columns) {
      list(
        point = point, basis = basis, inverse = inverse, meat = meat, columns = columns,
        combinations = estimable_combinations(columns, basis)
      )
    })
  }, points, inverses, meats))
  joint <- split(test_groups(link, tests, cluster), gl(length(cases), length(tested)))
  Map(function(case, point, inverse, meat, sums, joint) {
    root <- basis$vectors %*% (inverse %*% meat)
    errors <- sqrt(rowSums((contrasts %*% root)^2))
    estimates <- case$coefficients[c(1L, basis$columns + 1L)]
    results <- Map(judged_result, estimates, errors, sums, cluster)
    results[!is_estimable(contrasts, basis)] <- list(term_result(problem = "aliased"))
    list(
      basis = basis, origin = link$origin[basis$columns], root = root, results = unname(results),
      smoothed = point$weighting == "band", joint = joint
    )
  }, cases, points, inverses, meats, influences, joint)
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

#' Roots of the covariance of the summed scores of independent rows
#' @param link (environment) The link.
#' @param points (list) The fits. Those that are not smoothed have the same columns.
#' @param bases (list) The basis of each.
#' @noRd
score_roots <- function(link, points, bases) {
  smoothed <- vapply(points, function(point) point$weighting == "band", NA)
  # An exact score has variance tau (1 - tau) in every row, so one sum serves all such fits, unless
  # each centres the clients' columns in its own way.
  source <- seq_along(points)
  if (!link$absorbed) source[!smoothed] <- match(FALSE, smoothed)
  asked <- unique(source)
  queries <- Map(
    with_fields, points[asked], weighting = ifelse(smoothed[asked], "squared_score", "unit"),
    squared_weights = link$sampling
  )
  roots <- Map(function(products, basis) {
    parts <- eigen(in_basis(products, basis), symmetric = TRUE)
    parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
  }, ask(link, products = queries)$products, bases[asked])
  Map(function(root, point, smoothed) {
    if (smoothed) root else root * sqrt(point$tau * (1 - point$tau))
  }, roots[match(source, asked)], points, smoothed)
}

#' A fit with the band in which to find clients' scores
#' @param point (list) The fit, with the band of its kernel.
#' @param fit (fspg) Its path.
#' @noRd
score_point <- function(point, fit) {
  if (point$weighting == "band") return(point)
  # A narrow band keeps rounding from deciding the sign of a residual that is 0.
  with_band(point, max(point$mu / 20, fit_smoothing(fit)))
}

#' For each contrast, a column with the combination of a row's values that is its influence
#' @param contrasts (matrix) A row for each, in the basis's coordinates.
#' @param basis (list) The basis.
#' @param inverse (matrix) The inverse of the Hessian, in the basis.
#' @noRd
influence_directions <- function(contrasts, basis, inverse) {
  basis$vectors %*% tcrossprod(inverse, contrasts %*% basis$vectors)
}

#' The sums that say how many rows and clients inform each contrast
#' @param link (environment) The link.
#' @param points (list) The fits.
#' @param directions (list) For each, a matrix from `influence_directions()`.
#' @param cluster (flag) Whether they are wanted for each client.
#' @return For each fit, a list of answers.
#' @noRd
ask_influences <- function(link, points, directions, cluster) {
  queries <- Map(function(point, directions) {
    point <- with_fields(
      point, directions = NULL, squared_weights = link$sampling, by_client = cluster
    )
    lapply(seq_len(ncol(directions)), function(j) with_fields(point, direction = directions[, j]))
  }, points, directions)
  answers <- ask(link, influences = as.list(unlist(queries, recursive = FALSE)))$influences
  owner <- seq_along(queries)
  unname(split(answers, factor(rep(owner, lengths(queries)), owner)))
}

#' Whether the Hessian is regular along each direction. The curvature there is then the contrast's
#' product with the direction.
#' @param contrasts,directions (matrix) As in `influence_directions()`, and its result.
#' @param sums (list) The answers to the influence queries.
#' @noRd
is_curved <- function(contrasts, directions, sums) {
  vapply(sums, function(own) sum(own[, "curvature"]), 0) >= colSums(t(contrasts) * directions) / 2
}
