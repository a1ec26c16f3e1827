# The private solver: a fixed number of smoothed proximal gradient steps, with momentum. It compares
# no losses, which noise would swamp. It works in stages, each on the columns that the last kept,
# because the noise grows with the number of columns. A stage's result is the average of its later
# steps. All is in standardised units, and all taus share each round.

# For each stage: its `steps`; its `share` of what the set-up left; and the half-width of the
# smoothing `band`, in standard deviations of the residuals were they normal.
private_stages <- list(
  screen = list(steps = 14L, share = 0.45, band = 0.7),
  select = list(steps = 16L, share = 0.3, band = 0.5),
  refit = list(steps = 18L, share = 0.25, band = 0.3)
)
# Screening saves little noise below this many columns, and can lose one that is masked by another.
least_screened <- 12L

#' Fit each tau
#' @param spending (environment) From `new_spending()`.
#' @param scales (list) From `private_scales()`.
#' @param settings (list) `tau`, `penalty`, `gamma` and `lambda`, and a `factor` for each predictor.
#' @return For each tau, a list with the predictors that are `active`, the coefficients `mean_w` of
#'   the intercept and of those, and `lambda`.
#' @noRd
private_solve <- function(spending, scales, settings) {
  active <- which(is.finite(settings$factor))
  fits <- lapply(settings$tau, function(tau) {
    w <- c(stats::qnorm(tau), 0 * active)
    list(tau = tau, active = active, w = w, at = w, mu = 0.7, top = 1.5, steps = 0)
  })
  budget <- spending$left * (1 - 1e-9) / length(fits)
  for (name in names(private_stages)) {
    stage <- c(private_stages[[name]], name = name)
    # The first third of the steps only has to get near, so each costs half as much as a later one.
    averaged <- seq_len(stage$steps) > stage$steps / 3
    rho <- budget * stage$share * (1 + averaged) / sum(1 + averaged)
    noise <- vapply(c(rho, sum(rho[averaged])), noise_at, 0, spending = spending) / scales$size
    fits <- lapply(fits, start_stage, stage, noise[stage$steps + 1L], scales$size, settings)
    for (step in seq_len(stage$steps)) {
      sums <- ask_noisy(spending, lapply(fits, gradient_query, rho[step], scales))
      fits <- Map(function(fit, sums) {
        take_step(fit, sums / scales$size, noise[step], averaged[step] / sum(averaged), settings)
      }, fits, sums)
    }
    fits <- lapply(fits, end_stage, settings)
  }
  fits
}

#' Set a fit's clipping norm and lambda for a stage
#' @param fit (list) One tau's state.
#' @param stage (list) One of `private_stages`, with its `name`.
#' @param noise (number) The noise in the stage's average of a mean term.
#' @param size (number) The number of rows.
#' @param settings (list) As in `private_solve()`.
#' @noRd
start_stage <- function(fit, stage, noise, size, settings) {
  most <- max(fit$tau, 1 - fit$tau)
  sampling <- sqrt(fit$tau * (1 - fit$tau) / size)
  # Rows are clipped at their typical norm, or higher while the noise stays under sampling error.
  typical <- sqrt(length(fit$w))
  fit$clip <- min(max(typical, sampling / (2 * most * noise)), 30 * typical)
  fit$error <- sqrt(sampling^2 + (most * fit$clip * noise)^2)
  if (stage$name != "refit") {
    # The largest of the errors in the gradients of terms that have no effect is about this.
    fit$lambda <- settings$lambda %||% (sqrt(2 * log(2 * length(settings$factor) + 2)) * fit$error)
    if (stage$name == "screen") fit$lambda <- min(fit$lambda, 2 * fit$error)
  }
  fit$stage <- stage$name
  fit$target <- stage$band * stats::dnorm(stats::qnorm(fit$tau))
  fit$mu <- fit$mu * stage$band / (fit$band %||% stage$band)
  fit$band <- stage$band
  fit$mean_w <- fit$mean_gradient <- fit$mean_density <- 0
  fit
}

#' The query for a fit's gradient
#' @param fit (list) One tau's state.
#' @param rho (number) What to spend.
#' @param scales (list) From `private_scales()`.
#' @noRd
gradient_query <- function(fit, rho, scales) {
  columns <- c(1L, 1L + fit$active)
  private_query(
    "gradient", rho, columns, scales$centre[columns], scales$scale[columns], c(0, fit$at[-1L]),
    fit$clip, fit$tau, fit$mu, fit$at[1L]
  )
}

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
  moved <- fit$at - step * gradient
  w <- sign(moved) * pmax(abs(moved) - step * slopes, 0)
  fit$mean_w <- fit$mean_w + weight * w
  fit$mean_gradient <- fit$mean_gradient + weight * gradient
  fit$mean_density <- fit$mean_density + weight * density
  fit$last <- list(
    at = fit$at, gradient = gradient, step = step * (1 + pace$momentum), noise = noise
  )
  fit$at <- w + pace$momentum * (w - fit$w)
  fit$w <- w
  fit$mu <- min(max(fit$mu * min(max(1 / sqrt(fullness), 0.6), 1.5), 1e-6), 3)
  fit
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
  move <- fit$at - last$at
  change <- sum((gradient - last$gradient) * move)
  # The move followed the last gradient's noise, which alone would look like this much curvature.
  spurious <- last$step * last$noise^2 * sum(move != 0)
  shown <- (change - 2 * spurious - 2 * noise * sqrt(2 * sum(move^2))) / (density * sum(move^2))
  min(max(0.95 * fit$top, 1.5, 1.5 * shown, na.rm = TRUE), max(length(gradient), 1.5))
}

#' Average a stage's steps, and drop the terms that the average does not support
#' @param fit (list) One tau's state.
#' @param settings (list) As in `private_solve()`.
#' @noRd
end_stage <- function(fit, settings) {
  # This is the gradient that each term would have if it alone were set to 0.
  evidence <- abs(fit$mean_density * fit$mean_w - fit$mean_gradient)[-1L]
  margin <- evidence - fit$lambda * settings$factor[fit$active]
  kept <- margin >= 0
  if (fit$stage == "screen") kept <- kept | rank(-margin, ties.method = "first") <= least_screened
  fit$active <- fit$active[kept]
  for (field in c("w", "at", "mean_w")) fit[[field]] <- fit[[field]][c(TRUE, kept)]
  # The next gradient has another band and other columns, so it says nothing of the curvature.
  fit$last <- NULL
  fit
}
