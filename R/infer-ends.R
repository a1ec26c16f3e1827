# The ends of intervals, and the p-values that agree with them.
#
# An end lies `t` standard errors from the estimate, where `t` is a quantile of the term's t
# distribution. Under ties, and in a uniform band, it lies at `curve(t)` instead. A curve is the
# increasing deviations that stand at evenly spaced normal quantiles. Beyond those, it goes on by a
# standard error for each unit of `t`.

#' The normal quantiles at which a curve's deviations stand
#' @param curve (numeric)
#' @noRd
curve_knots <- function(curve) stats::qnorm(seq_along(curve) / (length(curve) + 1))

#' The curve whose ends are the percentiles of some draws
#' @param deviations (numeric) Of the draws from the estimate.
#' @param resolution (number) What is added for each unit of `t`, so that a tied end is covered.
#' @noRd
percentile_curve <- function(deviations, resolution) {
  sort(deviations) + resolution * curve_knots(deviations)
}

#' The curves of a band that covers one term at all taus at once
#'
#' Its width comes from the largest studentised deviation of each draw. A sandwich has no draws, and
#' a design's replicates show only a covariance, so normal draws with that correlation stand in.
#' @param results (list) The term's `term_result()` at each tau.
#' @param tau (numeric)
#' @param made (list) From `errors_made()`.
#' @noRd
uniform_curves <- function(results, tau, made) {
  errors <- vapply(results, `[[`, 0, "error")
  known <- which(!is.na(errors))
  curves <- lapply(results, `[[`, "percentiles")
  if (length(known) < 2L) return(curves)
  roots <- lapply(results[known], `[[`, "root")
  replicated <- all(lengths(roots) > 0L)
  root <- if (replicated) {
    do.call(rbind, roots) / errors[known]
  } else {
    t(chol(tau_correlation(tau[known])))
  }
  studentised <- if (replicated && is.finite(made$draws)) {
    root * sqrt(made$draws - 1)
  } else {
    t(qr.R(qr(t(root), tol = 0))) %*% normal_draws(min(dim(root)))
  }
  largest <- sort(do.call(pmax, asplit(abs(studentised), 1L)))
  replace(curves, known, lapply(errors[known], function(error) {
    percentile_curve(error * c(-largest, largest), 1e-9 * error)
  }))
}

#' The same 4,000 draws of some independent normal variables, each time
#' @param count (integer)
#' @noRd
normal_draws <- function(count) with_seed(own_seed, matrix(stats::rnorm(4000 * count), count))

#' The correlation of a row's scores at some quantile levels, whose covariance is min(s, t) - s t
#' @param tau (numeric)
#' @noRd
tau_correlation <- function(tau) stats::cov2cor(outer(tau, tau, pmin) - tcrossprod(tau))

#' What finds a row's curve, even after a table has been sorted, cut or relabelled
#' @param table (list) With `tau`, `estimate` and `std.error`.
#' @noRd
curve_keys <- function(table) sprintf("%a %a %a", table$tau, table$estimate, table$std.error)

#' A table's curves: for each row, one or NULL
#' @param table (list) As in `curve_keys()`. Its attribute `curves` is named by those.
#' @noRd
row_curves <- function(table) {
  curves <- attr(table, "curves")
  if (length(curves)) curves[match(curve_keys(table), names(curves))]
}

#' Piecewise linear interpolation, which goes on at a given slope beyond the ends
#' @param x,y (numeric) Both increasing.
#' @param at (numeric), slope (number)
#' @noRd
interpolate <- function(x, y, at, slope) {
  inside <- pmin(pmax(at, x[1L]), x[length(x)])
  stats::approx(x, y, inside, ties = "ordered")$y + slope * (at - inside)
}

#' The lower and upper ends of intervals
#' @param table (list) With `estimate`, `std.error` and `df`, and perhaps as in `row_curves()`.
#' @param level (number)
#' @noRd
interval_ends <- function(table, level) {
  t <- stats::qt((1 + level) / 2, table$df)
  deviations <- outer(t * table$std.error, c(-1, 1))
  curves <- row_curves(table)
  for (k in which(lengths(curves) > 0L)) {
    knots <- curve_knots(curves[[k]])
    deviations[k, ] <- interpolate(knots, curves[[k]], c(-1, 1) * t[k], table$std.error[k])
  }
  list(table$estimate + deviations[, 1L], table$estimate + deviations[, 2L])
}

#' For each row, one less the level at which its interval reaches 0
#' @param table (list) As in `interval_ends()`.
#' @noRd
p_values <- function(table) {
  t <- table$estimate / table$std.error
  curves <- row_curves(table)
  for (k in which(lengths(curves) > 0L)) {
    knots <- curve_knots(curves[[k]])
    t[k] <- interpolate(curves[[k]], knots, -table$estimate[k], 1 / table$std.error[k])
  }
  2 * stats::pt(-abs(t), table$df)
}
