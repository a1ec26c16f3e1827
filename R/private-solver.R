# The private solver: a fixed number of smoothed proximal gradient steps, with momentum. It compares
# no losses, which noise would swamp. It works in stages, each on the columns that the last kept,
# because the noise grows with the number of columns. A stage's result is the average of its later
# steps. All is in standardised units, and all taus share each round.
#
# From the first stage that can afford it, a fit has the `root` of its columns' cross-products (see
# private-whitening.R). Gradients are then of `root %*% w`, in which the loss is nearly round.

# For each stage: its `steps`; its `share` of the budget; and the half-width of the smoothing
# `band`, in standard deviations of the residuals were they normal. Where the noise is slight, the
# last stage gets most of the budget, and a stage's band goes this part of the way, its `narrowing`,
# to the narrowest that the noise allows.
private_stages <- list(
  screen = list(steps = 14L, share = 0.45, slight_share = 0.15, band = 0.7, narrowing = 0),
  select = list(steps = 16L, share = 0.3, slight_share = 0.15, band = 0.5, narrowing = 0.5),
  refit = list(steps = 18L, share = 0.25, slight_share = 0.7, band = 0.3, narrowing = 1)
)
# Screening saves little noise below this many columns, and can lose one that is masked by another.
least_screened <- 12L

#' Fit each tau
#' @param spending (environment) From `new_spending()`.
#' @param scales (list) From `private_scales()`.
#' @param settings (list) `tau`, `penalty`, `gamma` and `lambda`, and a `factor` for each predictor.
#' @return For each tau, a list with the predictors that are `active`, the coefficients `mean_w` of
#'   the intercept and of those, `lambda`, and whether it `converged`.
#' @noRd
private_solve <- function(spending, scales, settings) {
  active <- which(is.finite(settings$factor))
  best_rho <- private_stages$refit$slight_share * spending$left / length(settings$tau)
  least_noise <- noise_at(spending, best_rho) / scales$size
  slight <- least_noise * sqrt(scales$size * (length(active) + 1)) < 0.02
  shares <- vapply(private_stages, `[[`, 0, if (slight) "slight_share" else "share")
  fits <- lapply(settings$tau, function(tau) {
    w <- c(stats::qnorm(tau), 0 * active)
    list(tau = tau, active = active, w = w, at = w, mu = 0.7, top = 1.5, steps = 0)
  })
  for (name in names(private_stages)) {
    stage <- c(private_stages[[name]], name = name, least_noise = least_noise)
    # Rounds that go to cross-products are taken from the steps, which then gain more each.
    if (is.null(fits[[1L]]$root)) {
      active <- sort(unique(unlist(lapply(fits, `[[`, "active"))))
      found <- private_whitening(spending, scales, active, length(fits))
      if (found$rounds > 0L) {
        fits <- lapply(lapply(fits, with_root, found$root, active), replace, "top", 1.5)
      }
      stage$steps <- stage$steps - found$rounds
    } else if (slight) {
      fits <- weigh_roots(fits, spending, scales)
      stage$steps <- stage$steps - 1L
    }
    rho <- spending$left * (1 - 1e-9) * shares[[1L]] / sum(shares) / length(fits)
    shares <- shares[-1L]
    fits <- run_stage(fits, stage, rho, spending, scales, settings)
  }
  fits
}

#' Take a stage's steps
#' @param fits (list) Each tau's state.
#' @param stage (list) One of `private_stages`, with its `name`.
#' @param rho (number) What each tau may spend.
#' @inheritParams private_solve
#' @noRd
run_stage <- function(fits, stage, rho, spending, scales, settings) {
  # The first third of the steps only has to get near, so each costs half as much as a later one.
  averaged <- seq_len(stage$steps) > stage$steps / 3
  rho <- rho * (1 + averaged) / sum(1 + averaged)
  noise <- vapply(c(rho, sum(rho[averaged])), noise_at, 0, spending = spending) / scales$size
  fits <- lapply(fits, start_stage, stage, noise[stage$steps + 1L], scales$size, settings)
  for (step in seq_len(stage$steps)) {
    sums <- ask_noisy(spending, lapply(fits, function(fit) {
      design_query("gradient", rho[step], fit, scales, fit$clip, fit$mu)
    }))
    fits <- Map(function(fit, sums) {
      take_step(fit, sums / scales$size, noise[step], averaged[step] / sum(averaged), settings)
    }, fits, sums)
  }
  lapply(fits, end_stage, settings)
}

#' Set a fit's clipping norm, lambda and band for a stage
#' @param fit (list) One tau's state.
#' @param stage (list) One of `private_stages`, with its `name` and the `least_noise` of any stage.
#' @param noise (number) The noise in the stage's average of a mean term.
#' @param size (number) The number of rows.
#' @param settings (list) As in `private_solve()`.
#' @noRd
start_stage <- function(fit, stage, noise, size, settings) {
  most <- max(fit$tau, 1 - fit$tau)
  sampling <- sqrt(fit$tau * (1 - fit$tau) / size)
  fit$clip <- clipping_norm(stage, length(fit$w), sampling / most, noise)
  clipped_noise <- most * fit$clip * noise
  fit$error <- sqrt(sampling^2 + clipped_noise^2)
  # A mean gradient past this is more than noise, and more than half of a standard error.
  fit$tolerance <- clipped_noise * sqrt(stats::qchisq(0.999, length(fit$w))) + sampling / 2
  if (stage$name != "refit") {
    # The largest of the errors in the gradients of terms that have no effect is about this.
    fit$lambda <- settings$lambda %||% (sqrt(2 * log(2 * length(settings$factor) + 2)) * fit$error)
    if (stage$name == "screen") fit$lambda <- min(fit$lambda, 2 * fit$error)
  }
  fit$stage <- stage$name
  # Smoothing moves the fit, but the band needs rows enough to be measured and to give curvature.
  height <- stats::dnorm(stats::qnorm(fit$tau))
  least <- max(c(300 * noise, 3 * length(fit$w) / size) / height, 0.02)
  widest <- private_stages$screen$band
  band <- min(stage$band, widest * (least / widest)^stage$narrowing)
  fit$target <- band * height
  fit$mu <- fit$mu * band / (fit$band %||% band)
  fit$band <- band
  fit$mean_w <- fit$mean_gradient <- fit$mean_density <- fit$mean_descent <- fit$swing <- 0
  fit
}

#' The norm at which a stage clips rows
#'
#' It is their typical norm, or more where the noise is well under sampling error. So both the noise
#' and the effect of clipping fade as epsilon grows.
#' @param stage (list)
#' @param noise (number) As in `start_stage()`.
#' @param width (integer) The number of coefficients.
#' @param sampling (number) The sampling error of a mean term, at a clipping norm of 1.
#' @noRd
clipping_norm <- function(stage, width, sampling, noise) {
  typical <- sqrt(width)
  loose <- sqrt(typical * sampling / (2 * noise))
  # The first steps are long, and would throw the coefficient of a rare level far.
  loose <- if (stage$name == "screen") {
    min(loose, 3 * typical)
  } else {
    max(loose, sampling / (24 * stage$least_noise))
  }
  # The holders round each term, by more as the norm grows.
  max(typical, min(loose, sampling * private_limits()$sensitivity / 6))
}

#' Average a stage's steps, and drop the terms that the average does not support
#' @param fit (list) One tau's state.
#' @param settings (list) As in `private_solve()`.
#' @noRd
end_stage <- function(fit, settings) {
  # This is the gradient that each term would have if it alone were set to 0.
  evidence <- if (is.null(fit$root)) {
    fit$mean_density * fit$mean_w - fit$mean_gradient
  } else {
    fit$mean_density * colSums(fit$root^2) * fit$mean_w - crossprod(fit$root, fit$mean_gradient)
  }
  margin <- abs(evidence[-1L]) - fit$lambda * settings$factor[fit$active]
  kept <- margin >= 0
  if (fit$stage == "screen") kept <- kept | rank(-margin, ties.method = "first") <= least_screened
  fit$converged <- sqrt(sum(fit$mean_descent^2)) <= fit$tolerance &&
    fit$swing < fit$tau * (1 - fit$tau) / 10
  before <- fit$active
  fit$active <- before[kept]
  if (!is.null(fit$root)) fit <- with_root(fit, fit$design, before)
  for (field in c("w", "at", "mean_w")) fit[[field]] <- fit[[field]][c(TRUE, kept)]
  # The next gradient has another band and other columns, so it says nothing of the curvature.
  fit$last <- NULL
  fit
}
