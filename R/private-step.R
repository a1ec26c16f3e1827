# One step of the private solver, for one tau.

#' A query of the intercept and some predictors, which weighs rows by their residuals
#' @param kind (string), rho,clip (number)
#' @param fit (list) The `active` predictors and any `root` to whiten them by. For a gradient, also
#'   the coefficients `at` which to take it, and `tau`.
#' @param scales (list) From `private_scales()`.
#' @param mu (number) The band. By default it is so wide that all rows count alike.
#' @noRd
design_query <- function(kind, rho, fit, scales, clip, mu = 1e300) {
  columns <- c(1L, 1L + fit$active)
  at <- fit[["at"]] %||% numeric(length(columns))
  private_query(
    kind, rho, columns, scales$centre[columns], scales$scale[columns], c(0, at[-1L]), clip,
    fit$tau %||% 0.5, mu, at[1L], if (!is.null(fit$root)) backsolve(fit$root, diag(length(columns)))
  )
}

#' A change of a fit's coefficients, in the coordinates of its gradients
#' @param fit (list), change (numeric)
#' @noRd
whitened <- function(fit, change) if (is.null(fit$root)) change else drop(fit$root %*% change)

#' One proximal gradient step
#'
#' The loss's curvature is the density of residuals at 0 times the design's. The band `mu` follows
#' the residuals, so as to hold a `target` share of them, which gives the density.
#' `top` estimates the design's largest curvature. The gradient is taken `at` a point ahead of `w`.
#' @param fit (list) One tau's state.
#' @param terms (numeric) The mean term of a gradient query.
#' @param noise (number) The noise in each of its entries.
#' @param weight (number) The step's weight in the stage's average.
#' @param settings (list) As in `private_solve()`.
#' @noRd
take_step <- function(fit, terms, noise, weight, settings) {
  most <- max(fit$tau, 1 - fit$tau)
  in_band <- max(terms[1L], 0) * most / sqrt(most^2 - (fit$tau - 0.5)^2)
  fullness <- (in_band + 3 * noise) / (fit$target + 3 * noise)
  density <- max(fullness, 0.7) * fit$target / fit$mu
  gradient <- -terms[-1L] * most * fit$clip
  noise <- noise * most * fit$clip
  fit$top <- top_curvature(fit, gradient, density, noise)
  fit$steps <- fit$steps + 1
  pace <- step_pace(fit, noise)
  step <- pace$length / density

  # One step's noise must not carry a term to where the penalty no longer pulls it back.
  lambda <- if (fit$stage == "screen") max(fit$lambda, 1.25 * noise) else fit$lambda
  gamma <- settings$gamma / min(density, 1)
  levels <- lambda * c(0, settings$factor[fit$active])
  slopes <- penalty_slopes(fit$w, settings$penalty, levels, gamma)
  w <- proximal_point(fit, whitened(fit, fit$at) - step * gradient, step * slopes)
  descent <- whitened(fit, fit$at - w) / step
  fit$mean_descent <- fit$mean_descent + weight * descent
  # Steps that swing to and fro cancel in that mean.
  fit$swing <- fit$swing + weight * (sum(descent^2) - 4 * length(w) * noise^2)
  fit$mean_w <- fit$mean_w + weight * w
  fit$mean_gradient <- fit$mean_gradient + weight * gradient
  fit$mean_density <- fit$mean_density + weight * density
  fit$last <- list(
    at = fit$at, gradient = gradient, step = step * (1 + pace$momentum), noise = noise
  )
  fit$at <- w + pace$momentum * (w - fit$w)
  fit$w <- w
  fit$mu <- min(max(fit$mu * min(max(1 / sqrt(fullness), 0.6), 1.5), 1e-6), 10 * fit$band, 3)
  fit
}

#' The coefficients nearest to a point, less a weighted lasso penalty
#' @param fit (list) One tau's state.
#' @param point (numeric) In the coordinates of its gradients.
#' @param slopes (numeric) The penalty on each coefficient.
#' @noRd
proximal_point <- function(fit, point, slopes) {
  if (is.null(fit$root)) return(sign(point) * pmax(abs(point) - slopes, 0))
  quadratic_lasso(crossprod(fit$root), drop(crossprod(fit$root, point)), slopes, fit$w)
}

#' A step's `length`, for a density of 1, and its `momentum`
#'
#' Long steps on noisy gradients would widen the residuals, and with them the steps, without end.
#' So the `jitter` that the noise adds to their variance is held to a small share.
#' @param fit (list) One tau's state.
#' @param noise (number) The noise in each entry of the gradient.
#' @noRd
step_pace <- function(fit, noise) {
  free <- max(sum(fit$w != 0), length(fit$w) / 5)
  jitter <- 5 * free * (noise / stats::dnorm(stats::qnorm(fit$tau)))^2
  # Momentum gathers noise too, so it rises past 0.7 only while that does not shorten the step.
  momentum <- max(0.7, min(fit$steps / (fit$steps + 4), 0.9, 1 - 5 * jitter / fit$top))
  list(length = 1 / max(fit$top, jitter / (1 - momentum)), momentum = momentum)
}

#' The design's largest curvature, as far as the steps have shown it
#' @param fit (list) One tau's state.
#' @param gradient (numeric)
#' @param density (number) That of the residuals at 0.
#' @param noise (number) The noise in each entry of the gradient.
#' @noRd
top_curvature <- function(fit, gradient, density, noise) {
  last <- fit$last
  if (is.null(last)) {
    # A gradient's squared norm is at most this curvature times the mean squared score.
    shown <- (sum(gradient^2) - 1.5 * length(gradient) * noise^2) / (fit$tau * (1 - fit$tau))
    return(min(max(fit$top, 1.5 * shown), length(gradient)))
  }
  move <- whitened(fit, fit$at - last$at)
  change <- sum((gradient - last$gradient) * move)
  # The move followed the last gradient's noise, which alone would look like this much curvature.
  spurious <- last$step * last$noise^2 * sum(move != 0)
  shown <- (change - 2 * spurious - 2 * noise * sqrt(2 * sum(move^2))) / (density * sum(move^2))
  # Standardised columns have no more curvature than their number. An estimated root can be wrong.
  most <- max(length(gradient), if (is.null(fit$root)) 1.5 else 30)
  min(max(0.95 * fit$top, 1.5, 1.5 * shown, na.rm = TRUE), most)
}

#' The minimum of `w' gram w / 2 - target' w + sum(slopes * abs(w))`, by an active-set method
#' @param gram (matrix) Positive definite.
#' @param target,slopes (numeric) One for each coefficient.
#' @param w (numeric) Where to start.
#' @noRd
quadratic_lasso <- function(gram, target, slopes, w) {
  signs <- sign(w)
  free <- w != 0 | slopes == 0
  for (change in seq_len(10L * length(w))) {
    aim <- 0 * w
    aim[free] <- solve(gram[free, free], (target - slopes * signs)[free], tol = 0)
    crossing <- which(slopes > 0 & aim * signs < 0)
    if (length(crossing)) {
      reach <- (w / (w - aim))[crossing]
      first <- crossing[which.min(reach)]
      w <- replace(w + min(reach) * (aim - w), first, 0)
      free[first] <- FALSE
      next
    }
    w <- aim
    pull <- target - drop(gram %*% w)
    excess <- replace(abs(pull) - slopes, free, 0)
    if (max(excess) < 1e-12) break
    entering <- which.max(excess)
    free[entering] <- TRUE
    signs[entering] <- sign(pull[entering])
  }
  w
}
