# A sandwich needs the density of each row's response at its quantile. A kernel with one bandwidth
# is too wide for quiet rows, and sees almost no noisy ones. So each row's bandwidth is made to
# follow its `spread`: the distance between its fitted quantiles at tau - h and tau + h. The kernel
# stays consistent even where that linear spread is wrong.

#' Whether a model's spread is to be fitted
#'
#' There may be thousands of refits, so one is looked into only if the rows that bear on its term
#' are few in its band, or are in it far more or less often than the others.
#' @param model (list) As in `with_errors()`.
#' @param pooled (list)
#' @noRd
wants_local_density <- function(model, pooled) {
  is_smoothed <- pooled$smoothing > model$width * kernel_narrowing(model$point$tau)
  if (is_smoothed || !is.null(model$verdict) || !length(model$point$columns)) return(FALSE)
  if (!model$penalised) return(TRUE)
  ratios <- 2 * model$width * model$influences["density", ] / refit_share(model, pooled)
  rows <- model$influences["rows", ]
  !isTRUE(all(rows >= 10 & abs(log(ratios)) < pmax(0.3, 2 / sqrt(rows))))
}

#' Models whose results follow the local density, if their rows differ in spread
#' @param models (list), pooled (list)
#' @noRd
with_local_densities <- function(models, pooled) {
  spreads <- fit_spreads(models, pooled)
  signal <- vapply(spreads, `[[`, 0, "signal")
  penalised <- models[[1L]]$penalised
  uneven <- signal > if (penalised) 0.5 else 0
  if (!any(uneven)) return(models)
  spreads <- spreads[uneven]
  # One band is too wide for the quiet rows, which biases a smoothed refit.
  local <- if (penalised) without_smoothing(models[uneven], pooled) else models[uneven]
  local <- Map(with_local_kernel, local, spreads, list(pooled))
  products <- ask(pooled, products = lapply(local, `[[`, "point"))$products
  local <- Map(function(model, sums) {
    with_fields(model, hessian = in_basis(sums, model$basis))
  }, local, products)
  local <- with_sandwich_roots(local, pooled)
  linear <- signal[uneven] > 0.8 & !penalised & !pooled$absorbed & !pooled$clustered
  local[linear] <- with_quotient_roots(local[linear], spreads[linear], pooled)
  replace(models, uneven, with_results(local, pooled))
}

#' How the spread of each model's response varies with its columns
#' @param models (list), pooled (list)
#' @return For each: the `step` h; the spread's `mean` and `slopes`; the `offset` of the columns'
#'   means from the origin; and the `signal`, the share of the slopes that is not put down to
#'   chance.
#' @noRd
fit_spreads <- function(models, pooled) {
  steps <- vapply(models, function(model) {
    tau <- model$point$tau
    min(hall_sheather(tau, pooled$size), 0.9 * min(tau, 1 - tau))
  }, 0)
  sides <- c(-1, 1, if (pooled$absorbed) 0)
  starts <- Map(function(model, step) {
    point <- model$point
    lapply(sides, function(side) {
      with_fields(
        point, tau = point$tau + side * step, intercept = point$intercept + side * model$width,
        mu = pooled$smoothing, distance = model$width
      )
    })
  }, models, steps)
  # The spread needs a constant even if the model has none.
  fits <- solve_refits(pooled, unlist(starts, recursive = FALSE), intercept = TRUE, tol = 1e-6)
  spreads <- Map(function(model, step, fits) {
    change <- drop(fits[[2L]]$coefficients - fits[[1L]]$coefficients)
    offset <- (pooled$means - pooled$origin)[model$point$columns]
    mean <- change[1L] + sum(offset * change[-1L])
    if (pooled$absorbed) {
      # Clients keep their intercepts, but the least loss has derivative mean(y - fit) in tau.
      mean <- max(-2 * sum(c(1, 1, -2) * vapply(fits, `[[`, 0, "loss")) / step, model$width)
    }
    list(step = step, mean = mean, slopes = change[-1L], offset = offset)
  }, models, steps, split(fits, gl(length(models), length(sides))))

  queries <- Map(function(model, spread) {
    slopes <- spread$slopes / max(spread$mean, model$width)
    direction <- c(-sum(spread$offset * slopes), slopes)
    with_fields(model$point, direction = direction, centring = "unit")
  }, models, spreads)
  Map(function(model, spread, sums) {
    variance <- sum(sums[, "square"]) / pooled$weight
    # With even spread, this is chi-squared on about as many degrees of freedom as there are slopes.
    statistic <- variance * 2 * spread$step * pooled$size / (1 - 2 * spread$step)
    slopes <- max(ncol(model$inverse) - pooled$intercept, 1L)
    is_uneven <- spread$mean > 0 && statistic > stats::qchisq(0.99, slopes)
    with_fields(spread, signal = if (is_uneven) max(1 - 2 * (slopes + 1) / statistic, 0) else 0)
  }, models, spreads, ask(pooled, influences = queries)$influences)
}

#' The constant and factors of a spread, as a query takes them
#' @param spread (list) From `fit_spreads()`.
#' @param share (number) How much of its slopes to keep.
#' @noRd
spread_coordinates <- function(spread, share) {
  slopes <- share * spread$slopes
  c(spread$mean - sum(spread$offset * slopes), slopes)
}

#' A model whose kernel follows a spread. Its bandwidths have a floor, since a linear spread can
#' pass 0.
#' @param model (list), spread (list), pooled (list)
#' @noRd
with_local_kernel <- function(model, spread, pooled) {
  narrowing <- kernel_narrowing(model$point$tau)
  share <- kernel_share(model$point$tau, pooled$size, ncol(model$inverse) + pooled$absorbed)
  floor <- narrowing * model$width / if (pooled$absorbed) 2 else 4
  with_fields(model, point = with_fields(
    model$point, weighting = "gaussian", centring = "gaussian", directions = model$basis$sent,
    mu = max(floor, pooled$smoothing), effects = pooled$effects,
    spread = narrowing * share / (4 * spread$step) * spread_coordinates(spread, spread$signal)
  ))
}

#' Models with Hendricks and Koenker's errors, if their kernel's errors bear those out
#'
#' Their density, 2 h over the spread, is steadier than a kernel's where the spread is plainly
#' linear. It is far off where the spread is not, and the kernel then differs from it by more than
#' chance.
#' @param models (list), spreads (list), pooled (list)
#' @noRd
with_quotient_roots <- function(models, spreads, pooled) {
  queries <- Map(function(model, spread) {
    with_fields(model$point, weighting = "peak", spread = spread_coordinates(spread, 1) / 2)
  }, models, spreads)
  Map(function(model, spread, sums) {
    hessian <- 2 * spread$step * in_basis(sums, model$basis)
    root <- model$basis$vectors %*% (damped_inverse(hessian, 0, pooled, model$point) %*% model$meat)
    ratios <- row_norms(model$contrasts %*% root) / row_norms(model$contrasts %*% model$root)
    rows <- pmax(model$influences["rows", ], 20)
    is_borne_out <- all(abs(log(ratios)) < 1.75 / sqrt(rows), na.rm = TRUE)
    if (is_borne_out) with_fields(model, root = root) else model
  }, models, spreads, ask(pooled, products = queries)$products)
}
