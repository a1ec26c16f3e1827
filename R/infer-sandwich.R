# The covariance of an unpenalised fit. It starts as Powell's sandwich, with a Gaussian kernel.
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
  origin <- pooled$origin[basis$columns]
  contrasts <- term_contrasts(origin)
  rows <- c(1L, basis$columns + 1L)
  tests <- lapply(tested, function(columns) {
    list(columns = columns, combinations = estimable_combinations(columns, basis))
  })
  models <- Map(function(case, width) {
    width <- untied_width(width, case, pooled)
    mu <- width * kernel_narrowing(case$tau)
    # A fit that is smoothed this much has its own Hessian. Otherwise it is as good as exact.
    kernel <- if (pooled$smoothing > mu) "band" else "gaussian"
    point <- predictor(
      pooled, case$coefficients, basis$columns, tau = case$tau, directions = basis$sent,
      mu = max(mu, pooled$smoothing), weighting = kernel, centring = kernel
    )
    list(
      point = point, basis = basis, width = width, smoothing = pooled$smoothing,
      contrasts = contrasts, estimates = case$coefficients[rows],
      estimable = is_estimable(contrasts, basis), tests = tests, penalised = FALSE,
      ties = case$ties, verdict = case$verdict
    )
  }, cases, band_widths(pooled, cases, shares))
  products <- ask(pooled, products = lapply(models, `[[`, "point"))$products
  models <- Map(with_fields, models, hessian = lapply(products, in_basis, basis))

  Map(function(case, model) {
    case$results[rows] <- model$results
    smoothed <- model$point$weighting == "band"
    sandwich <- list(basis = basis, origin = origin, root = model$root, smoothed = smoothed)
    with_fields(with_method(case, model), joint = model$joint, sandwich = sandwich)
  }, cases, with_errors(models, pooled))
}

#' The half-width of a band of residuals, unless heavy ties have left it nothing
#' @param width (numeric), case (list), pooled (list)
#' @noRd
untied_width <- function(width, case, pooled) {
  if (is.null(case$verdict)) width else pmax(width, pooled$scale / 4)
}

#' The share of rows within a kernel's reach: Hall and Sheather's, and those that the fit meets
#' @param tau (number)
#' @param size (number) The number of observations.
#' @param rank (integer) The number of coefficients.
#' @noRd
kernel_share <- function(tau, size, rank) min(2 * hall_sheather(tau, size) + rank / size, 2 / 3)

#' Hall and Sheather's bandwidth, on the scale of tau
#' @param tau,size (number)
#' @noRd
hall_sheather <- function(tau, size) {
  z <- stats::qnorm(tau)
  (1.5 * (stats::qnorm(0.975) * stats::dnorm(z))^2 / (2 * z^2 + 1) / size)^(1 / 3)
}

#' A Gaussian kernel's deviation, over the half-width of the band that it stands for. A wide kernel
#' flattens a density's peak. In a tail there is none, and rows are scarce.
#' @param tau (number)
#' @noRd
kernel_narrowing <- function(tau) (1 + abs(tau - 0.5)) / 2

#' The intercept and the slopes, as combinations of the prediction at the origin and the slopes
#' @param origin (numeric) The origin of each column.
#' @noRd
term_contrasts <- function(origin) {
  contrasts <- diag(length(origin) + 1L)
  contrasts[1L, -1L] <- -origin
  contrasts
}
