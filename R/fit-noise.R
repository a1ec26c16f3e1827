# How far noise alone reaches. At the true quantile a row's score is tau or tau - 1 whatever the
# errors' distribution, so a column that has no effect has a mean score of known variance.

#' When each penalised column or group enters by chance: when a chi-squared variable with `df`
#' degrees of freedom passes lambda^2 times its `threshold`
#' @param fit (fspg), tau (number)
#' @noRd
entry_thresholds <- function(fit, tau) {
  factors <- penalty_factors(fit)
  effects <- fit[["design_effect"]]
  variance <- score_variances(fit) * if (is.null(effects)) 1 else effects[, match(tau, fit$tau)]
  candidate <- factors > 0 & is.finite(factors) & !is.na(variance) & variance > 0
  n <- fit$effective_size %||% fit$size
  limit <- unname(fit$alpha * factors)[candidate]^2 * n / (tau * (1 - tau))
  variance <- variance[candidate]
  if (is.null(fit[["groups"]])) return(list(threshold = limit / variance, df = 1))

  # A group's squared score is a weighted sum of chi-squares, approximated as by Satterthwaite.
  group <- as.integer(fit$groups)[candidate]
  unit <- stats::ave(variance, group, FUN = max)
  shares <- variance / unit
  sums <- rowsum(cbind(rep(1, length(group)), shares, shares^2), group, reorder = FALSE)
  list(
    threshold = unname(sums[, 1L] * (limit / unit)[!duplicated(group)] * sums[, 2L] / sums[, 3L]),
    df = unname(sums[, 2L]^2 / sums[, 3L])
  )
}

#' The mean square of each column, in the units of its penalty, and centred if there is an intercept
#' @param fit (fspg)
#' @noRd
score_variances <- function(fit) {
  spread <- fit$column_scale
  size <- if (fit$intercept) spread else sqrt(spread^2 + (fit$column_mean %||% 0)^2)
  unit <- if (fit$settings$standardize) ifelse(spread > 0, spread, size) else 1
  if (fit$settings$standardize && !is.null(fit[["groups"]])) {
    # A group of several columns is scaled by its second moments if there is no intercept.
    several <- tabulate(fit$groups)[fit$groups] > 1L
    unit[several] <- size[several]
  }
  unname(size / unit)^2
}

#' The number of penalised columns or groups expected to enter by chance, at each lambda of a fit
#' @param fit (fspg), lambda (numeric), tau (number)
#' @noRd
chance_entries <- function(fit, tau, lambda = fit$lambda) {
  entry <- entry_thresholds(fit, tau)
  # The normal distribution gives the same for single columns, several times faster.
  beyond <- if (all(entry$df == 1)) {
    function(square) 2 * stats::pnorm(-sqrt(square))
  } else {
    function(square) stats::pchisq(square, entry$df, lower.tail = FALSE)
  }
  vapply(lambda, function(each) sum(beyond(each^2 * entry$threshold)), 0)
}

#' How many of the terms of some fits are expected to be noise, or NA where none was selected
#' by a penalty
#' @param fit (fspg)
#' @param chosen (list) From `choose_fits()`.
#' @noRd
noise_terms <- function(fit, chosen) {
  expected <- numeric(length(chosen$index))
  for (tau in unique(chosen$tau)) {
    own <- chosen$tau == tau
    expected[own] <- chance_entries(fit, tau, chosen$lambda[own])
  }
  replace(pmin(expected, penalised_terms(fit, chosen$index)), !is_penalised(fit, chosen$lambda), NA)
}

#' The number of penalised columns, or groups, that some fits select
#' @param fit (fspg)
#' @param index (integer) The fits, counted with lambda varying fastest.
#' @noRd
penalised_terms <- function(fit, index) selected_groups(fit, index, penalty_factors(fit) > 0)

#' For each tau, the smallest lambda of the grid at which few columns enter by chance
#' @param fit (fspg)
#' @param noise_terms (number) How many may.
#' @noRd
pivotal_lambda <- function(fit, noise_terms) {
  if (fit$alpha == 0) {
    fspg_abort(
      "A ridge fit keeps every term, so it has no pivotal lambda. Use `cv_fspg()`, or an `alpha` ",
      "above 0."
    )
  }
  vapply(fit$tau, function(tau) {
    quiet <- which(chance_entries(fit, tau) <= noise_terms)
    # An automatic grid starts with no penalised term, as at any larger lambda.
    if (!length(quiet) && !is.null(fit$settings$lambda)) {
      fspg_note(paste0(
        "Every lambda of the grid is below the pivotal one for tau = ", grid_label(tau),
        ", so the largest is used. Refit with a larger `lambda`."
      ))
    }
    fit$lambda[max(quiet, 1L)]
  }, 0)
}
