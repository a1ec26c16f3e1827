# How far noise alone reaches. At the true quantile a row's score is tau or tau - 1 whatever the
# errors' distribution, so a column that has no effect has a mean score of known variance.

#' For each penalised column, the standard deviations that its score must reach to enter, per unit
#' of lambda
#' @param fit (fspg) A fit.
#' @param tau (number) One of its quantile levels.
#' @noRd
entry_thresholds <- function(fit, tau) {
  factors <- penalty_factors(fit)
  spread <- fit$column_scale
  size <- if (fit$intercept) spread else sqrt(spread^2 + (fit$column_mean %||% 0)^2)
  if (fit$settings$standardize) size <- size / ifelse(spread > 0, spread, size)
  candidate <- factors > 0 & is.finite(factors) & !is.na(size) & size > 0
  n <- fit$effective_size %||% fit$size
  unname(fit$alpha * factors / size)[candidate] * sqrt(n / (tau * (1 - tau)))
}

#' The number of penalised columns expected to enter by chance, at each lambda of a fit
#' @param fit (fspg) A fit.
#' @param tau (number) One of its quantile levels.
#' @param lambda (numeric) The lambdas.
#' @noRd
chance_entries <- function(fit, tau, lambda = fit$lambda) {
  thresholds <- entry_thresholds(fit, tau)
  vapply(lambda, function(each) sum(2 * stats::pnorm(-each * thresholds)), 0)
}

#' How many of the terms of some fits are expected to be noise
#' @param fit (fspg) A fit.
#' @param chosen (list) From `choose_fits()`.
#' @noRd
noise_terms <- function(fit, chosen) {
  expected <- numeric(length(chosen$index))
  for (tau in unique(chosen$tau)) {
    own <- chosen$tau == tau
    expected[own] <- chance_entries(fit, tau, chosen$lambda[own])
  }
  pmin(expected, penalised_terms(fit, chosen$index))
}

#' The number of penalised terms that some fits select
#' @param fit (fspg) A fit.
#' @param index (integer) The fits, counted with lambda varying fastest.
#' @noRd
penalised_terms <- function(fit, index) {
  penalised <- c(FALSE, penalty_factors(fit) > 0)
  colSums(coefficient_matrix(fit, index)[penalised, , drop = FALSE] != 0)
}

#' For each tau, the smallest lambda of the grid at which few columns enter by chance
#' @param fit (fspg) A fit.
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
