# The covariance of an unpenalised fit: Powell's sandwich, with a Gaussian kernel.
#
# It is kept as a `root` R, for which R R' is the covariance of the prediction at the origin and the
# slopes. The variance of a prediction is then a sum of squares, in which nothing cancels.

#' The sandwiches of unpenalised fits
#' @param pooled (list)
#' @param cases (list) From `screen_cases()`: those that are unpenalised, and not withheld.
#' @param tested (list) The columns of each group that needs a joint test.
#' @return The cases, with their `results`, their `joint` tests, and their `sandwich`: its `basis`,
#'   `origin` and `root`, and whether it is `smoothed`.
#' @noRd
with_sandwiches <- function(pooled, cases, tested) {
  side <- length(cases[[1L]]$columns) + 1
  check_memory(
    8 * (5 * length(cases) + 2) * side^2,
    paste("Errors for", counted(side - 1, "column"), "at", counted(length(cases), "tau")),
    "Ask for fewer `tau` at a time, or select terms with a penalty."
  )
  basis <- find_bases(pooled, list(cases[[1L]]$columns))[[1L]]
  rank <- sum(basis$kept) + pooled$absorbed
  shares <- lapply(cases, function(case) kernel_share(case$tau, pooled$size, rank))
  points <- Map(function(case, width) {
    # A wide kernel flattens a density's peak. In a tail there is none, and rows are scarce.
    width <- width * (1 + abs(case$tau - 0.5)) / 2
    # A fit that is smoothed this much has its own Hessian. Otherwise it is as good as exact.
    kernel <- if (pooled$smoothing > width) "band" else "gaussian"
    predictor(
      pooled, case$coefficients, basis$columns, tau = case$tau, directions = basis$sent,
      mu = max(width, pooled$smoothing), weighting = kernel, centring = kernel
    )
  }, cases, band_widths(pooled, cases, shares))
  hessians <- lapply(ask(pooled, products = points)$products, in_basis, basis)
  models <- Map(function(point, hessian, meat) {
    inverse <- damped_inverse(hessian, 0, pooled, point)
    list(point = point, basis = basis, inverse = inverse, meat = meat)
  }, points, hessians, score_roots(pooled, points, rep(list(basis), length(points))))

  origin <- pooled$origin[basis$columns]
  contrasts <- term_contrasts(origin)
  influences <- measure_influences(pooled, models, list(contrasts))
  tests <- unlist(recursive = FALSE, lapply(models, function(model) {
    lapply(tested, function(columns) {
      with_fields(model, columns = columns, combinations = estimable_combinations(columns, basis))
    })
  }))
  joint <- split(test_groups(pooled, tests), gl(length(cases), length(tested)))
  rows <- c(1L, basis$columns + 1L)
  Map(function(case, model, influences, joint) {
    root <- basis$vectors %*% (model$inverse %*% model$meat)
    errors <- row_norms(contrasts %*% root)
    case$results[rows] <- judged_results(pooled, case$coefficients[rows], errors, influences)
    case$results[rows[!is_estimable(contrasts, basis)]] <- list(term_result(problem = "aliased"))
    smoothed <- model$point$weighting == "band"
    sandwich <- list(basis = basis, origin = origin, root = root, smoothed = smoothed)
    with_fields(case, joint = joint, sandwich = sandwich)
  }, cases, models, influences, joint)
}

#' The share of rows within a kernel's reach: Hall and Sheather's, and those that the fit meets
#' @param tau (number)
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
