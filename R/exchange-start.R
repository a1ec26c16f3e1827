# The fit after one exchange, when each site has given only its own fit and curvature.

#' The pooled loss at one tau, as the first replies suggest it
#'
#' Near its own fit, a site's loss is the quadratic of its reply. But the pooled fit may be far from
#' it, where the check loss is nearly linear. So each site's residuals are taken to be normal, with
#' the density and the share below the fit that it found.
#' @param design (list) From `pool_design()`.
#' @param answers (list) Each site's own fit at that tau.
#' @param tau (number)
#' @return A function from a point to a list of that `point`, and the `loss`, `gradient` and
#'   `curvature` there.
#' @noRd
suggested_loss <- function(design, answers, tau) {
  sites <- Map(normal_site, answers, design$rows, MoreArgs = list(tau = tau, unit = design$unit))
  function(point) {
    parts <- Map(function(site, map) site(drop(map %*% point)), sites, design$maps)
    part <- function(name) lapply(parts, `[[`, name)
    curvature <- pool_matrices(part("curvature"), design$maps, design$share)
    list(
      point = point, loss = sum(design$share * unlist(part("loss"))),
      gradient = pool_vectors(part("gradient"), design),
      curvature = positive_curvature(curvature, design)
    )
  }
}

#' The expected check loss of one site's rows, as a function of its coefficients
#' @param answer (list) Its own fit.
#' @param rows (number), tau (number), unit (number)
#' @noRd
normal_site <- function(answer, rows, tau, unit) {
  curvature <- unit * complete_products(answer$curvatures[[1L]]$products)
  density <- max(curvature[1L], 1e-10)
  means <- curvature[1L, ] / density
  covariance <- curvature / density - tcrossprod(means)
  below <- inner_tau(tau + answer$gradient[[1L]], rows, 1)
  spread <- stats::dnorm(stats::qnorm(below)) / density
  tilt <- answer$gradient[, 1L] - (below - tau) * means
  function(coefficients) {
    change <- coefficients - answer$coefficients / unit
    pull <- drop(covariance %*% change)
    width <- sqrt(spread^2 + max(sum(change * pull), 0))
    height <- (spread * stats::qnorm(below) + sum(means * change)) / width
    score <- stats::pnorm(height) - tau
    list(
      loss = width * (stats::dnorm(height) + height * score) + sum(tilt * change),
      gradient = score * means + stats::dnorm(height) / width * pull + tilt,
      curvature = stats::dnorm(height) / width * curvature / density
    )
  }
}

#' The sites' own fits, averaged with their curvatures as weights
#' @param design (list), answers (list)
#' @noRd
merged_fit <- function(design, answers) {
  curvatures <- lapply(answers, function(own) complete_products(own$curvatures[[1L]]$products))
  moments <- Map(function(own, curvature) curvature %*% own$coefficients - own$gradient,
                 answers, curvatures)
  curvature <- pool_matrices(curvatures, design$maps, design$share * design$unit)
  solve_scaled(positive_curvature(curvature, design, 1e-9), pool_vectors(moments, design))
}

#' A minimum of the suggested loss and a penalty, by damped Newton steps
#' @param loss (function) From `suggested_loss()`.
#' @param point (numeric) Where to start.
#' @param penalty (list) From `penalty_at()`.
#' @param enough (number) A gain that does not matter.
#' @return As from `loss`.
#' @noRd
minimise_loss <- function(loss, point, penalty, enough) {
  objective <- function(at) at$loss + penalty_value(at$point, penalty)
  at <- loss(point)
  for (iteration in seq_len(50L)) {
    step <- newton_target(at, penalty) - at$point
    for (length in 2^-(0:30)) {
      after <- loss(at$point + length * step)
      if (objective(after) <= objective(at)) break
    }
    gain <- objective(at) - objective(after)
    if (gain >= 0) at <- after
    if (gain < enough) break
  }
  at
}

#' Solve equations whose matrix may be badly scaled or nearly singular
#' @param matrix (matrix), right (numeric or matrix)
#' @noRd
solve_scaled <- function(matrix, right = diag(nrow(matrix))) {
  size <- sqrt(diag(matrix))
  solve(matrix / tcrossprod(size), right / size, tol = 0) / size
}

#' The minimum of the suggested loss under each penalty
#' @param loss (function), merged (numeric), design (list)
#' @param penalties (list) In falling order, ending with none.
#' @noRd
suggested_path <- function(loss, merged, penalties, design) {
  enough <- 1e-4 / design$size
  free <- minimise_loss(loss, merged, penalties[[length(penalties)]], enough)
  # As in any path, a concave penalty starts from the lasso, and then from the fit before.
  at <- free
  if (length(penalties) > 1L) {
    at <- minimise_loss(loss, at$point, with_fields(penalties[[1L]], kind = "lasso"), enough)
  }
  path <- lapply(utils::head(penalties, -1L), function(penalty) {
    at <<- minimise_loss(loss, at$point, penalty, enough)
  })
  c(path, list(free))
}
