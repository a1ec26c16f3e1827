# The analyst's work between two exchanges, at one tau. Each lambda takes a proximal Newton step
# from the best trial point, and the next trial points lie along those steps. The unpenalised fit is
# always one of them, since it gives the intervals.

#' The estimates that the replies so far give, and the points to try next
#' @param design (list) From `pool_design()`.
#' @param settings (list), tau (number)
#' @param points (list or NULL) The last trial points, as from `read_request()`. NULL if the sites
#'   have only sent their own fits.
#' @param answers (list) For each site, its answers at those points.
#' @return A list with:
#' * `path`, a row for each lambda, and the `chosen` row;
#' * the `penalised` and `unpenalised` estimates, and the `curvature` and `near_rows` at the latter;
#' * `moved`, the length of the last step in standard errors;
#' * the next `points`, and which of them need a curvature (`anchors`).
#' @noRd
step_quantile <- function(design, settings, tau, points, answers) {
  lambdas <- study_lambdas(design, settings, tau)
  fitted <- union(lambdas, 0)
  penalties <- lapply(fitted, penalty_at, design, settings)
  first <- is.null(points)
  if (first) {
    merged <- merged_fit(design, answers)
    bases <- suggested_path(suggested_loss(design, answers, tau), merged, penalties, design)
  } else {
    seen <- pool_points(design, points, answers)
    bases <- lapply(penalties, best_point, seen)
  }
  targets <- Map(newton_target, lapply(bases, with_secant, design), penalties)
  criterion <- unlist(Map(expected_loss, bases, penalties, MoreArgs = list(design, tau)))
  chosen <- which.min(criterion[seq_along(lambdas)])
  last <- length(fitted)
  starts <- lapply(bases, `[[`, "point")
  if (first) starts[[last]] <- merged
  measured <- if (first) pool_curvature(1L, answers, design) else bases[[last]]
  moved <- vapply(unique(c(chosen, last)), function(k) {
    step_length(targets[[k]] - starts[[k]], bases[[k]]$curvature, design, tau)
  }, 0)
  c(trial_points(starts, targets, chosen, first), list(
    path = data.frame(
      tau = tau, lambda = fitted, criterion = design$unit * (criterion - criterion[chosen]),
      df = vapply(targets, function(target) sum(target[design$columns > 0L] != 0), 0L)
    )[seq_along(lambdas), ],
    chosen = chosen, penalised = targets[[chosen]], unpenalised = targets[[last]],
    curvature = measured$curvature, near_rows = measured$near_rows, moved = max(moved)
  ))
}

#' The lambdas to choose from. By default they span the size of a gradient that is only noise.
#' @param design (list), settings (list), tau (number)
#' @noRd
study_lambdas <- function(design, settings, tau) {
  if (length(settings$lambda)) return(settings$lambda)
  slopes <- design$columns > 0L
  noise <- sqrt(tau * (1 - tau) * stats::median(diag(design$variance)[slopes]))
  if (is.na(noise)) 0 else c(signif(noise * exp(seq(log(6), log(0.1), length.out = 12L)), 3L), 0)
}

#' The penalty on the working coordinates
#' @param lambda (number), design (list), settings (list)
#' @noRd
penalty_at <- function(lambda, design, settings) {
  levels <- lambda * c(0, settings$penalty_factor)[design$columns + 1L]
  list(levels = levels, kind = settings$penalty, gamma = settings$gamma)
}

#' The value of a penalty
#' @param point (numeric), penalty (list)
#' @noRd
penalty_value <- function(point, penalty) {
  penalty_total(point, penalty$levels, penalty$kind, penalty$gamma)
}

#' Where a proximal Newton step ends
#' @param at (list) A `point`, with its `gradient` and `curvature`.
#' @param penalty (list) From `penalty_at()`.
#' @noRd
newton_target <- function(at, penalty) {
  penalised_step(at$point, at$gradient, at$curvature, penalty$levels, penalty$kind, penalty$gamma)
}

#' The trial point with the least objective, and its runner-up as the `partner`
#' @param penalty (list), seen (list)
#' @noRd
best_point <- function(penalty, seen) {
  ranks <- order(vapply(seen, function(at) at$loss + penalty_value(at$point, penalty), 0))
  with_fields(seen[[ranks[1L]]], partner = seen[[ranks[2L]]])
}

#' A point whose curvature agrees with the change in gradient between it and its partner
#'
#' The sites' curvatures are smoothed more than their gradients, and may be from another point.
#' This is the BFGS update, damped so that no step grows or shrinks over threefold.
#' @param at (list), design (list)
#' @noRd
with_secant <- function(at, design) {
  if (is.null(at$partner)) return(at)
  step <- at$partner$point - at$point
  change <- at$partner$gradient - at$gradient
  expected <- drop(at$curvature %*% step)
  # Over a short step, the change is mostly rounding.
  if (sum(expected * solve_scaled(design$variance, expected)) < 0.1) return(at)
  ratio <- sum(step * change) / sum(step * expected)
  bounded <- min(max(ratio, 1 / 3), 3)
  if (bounded != ratio) change <- expected + (change - expected) * (bounded - 1) / (ratio - 1)
  at$curvature <- at$curvature - tcrossprod(expected) / sum(step * expected) +
    tcrossprod(change) / sum(step * change)
  at
}

#' The loss to expect on new rows, less a constant, by Takeuchi's criterion
#'
#' That counts the noise in the selected coefficients. Under the lasso, shrinkage pays for the
#' search among the others. A concave penalty lets a term jump in unshrunk, which adds the density
#' of its gradient at the threshold (Tibshirani's search degrees of freedom).
#' @param at (list), penalty (list), design (list), tau (number)
#' @noRd
expected_loss <- function(at, penalty, design, tau) {
  variance <- tau * (1 - tau) * design$variance
  on <- at$point != 0 | penalty$levels == 0
  inverse <- if (any(on)) solve_scaled(at$curvature[on, on, drop = FALSE]) else matrix(0, 0L, 0L)
  optimism <- sum(inverse * variance[on, on])
  if (penalty$kind == "lasso" || all(on)) return(at$loss + optimism)
  # What is left of each other column, given the selected ones.
  left <- diag(length(on))[, !on, drop = FALSE]
  left[on, ] <- -inverse %*% at$curvature[on, !on, drop = FALSE]
  noise <- colSums(left * (variance %*% left))
  threshold <- penalty$levels[!on] / sqrt(noise)
  jumps <- 2 * threshold * stats::dnorm(threshold) * noise / colSums(left * (at$curvature %*% left))
  at$loss + optimism + sum(jumps)
}

#' The most that a step moves any coefficient, in standard errors
#' @param step (numeric), curvature (matrix), design (list), tau (number)
#' @noRd
step_length <- function(step, curvature, design, tau) {
  rows <- design$raw %*% solve_scaled(curvature)
  errors <- sqrt(tau * (1 - tau) * rowSums((rows %*% design$variance) * rows))
  max(abs(design$raw %*% step) / errors, 0, na.rm = TRUE)
}

#' The next trial `points`, and the `anchors` among them
#' @param starts,targets (list) The two ends of each lambda's step. The last is unpenalised.
#' @param chosen (integer), first (flag)
#' @noRd
trial_points <- function(starts, targets, chosen, first) {
  last <- length(targets)
  along <- function(k, lengths) starts[[k]] + outer(targets[[k]] - starts[[k]], lengths)
  blocks <- lapply(seq_len(last), function(k) {
    if (k == last) return(along(k, if (first) c(1, 0, 0.5, 1.5) else c(1, 0, 0.3, 0.6, 1.6)))
    along(k, if (first) 1 else if (k == chosen) c(1, 0, 0.25, 0.5) else c(1, 0.5))
  })
  leading <- cumsum(c(1L, vapply(blocks, ncol, 0L)))
  points <- do.call(cbind, blocks)
  list(points = points, anchors = seq_len(ncol(points)) %in% leading[c(chosen, last)])
}
