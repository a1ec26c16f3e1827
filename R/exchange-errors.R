# A study's standard errors: sandwiches of the curvatures and products in its replies.

#' The `terms` that `inference_table()` takes, for the unpenalised model, and their `sandwich`
#' @param state (list) With a fit.
#' @param estimates (list) The chosen `coefficients` and `lambda`.
#' @param unpenalised (matrix) A column for each tau.
#' @noRd
study_errors <- function(state, estimates, unpenalised) {
  design <- state$fit$design
  tau <- state$requests[[1L]]$tau
  count <- nrow(unpenalised)
  # These rows give the last intercept and the slopes.
  raw <- design$raw[seq(to = nrow(design$raw), length.out = count), , drop = FALSE]
  influences <- do.call(rbind, lapply(state$fit$steps, function(step) {
    raw %*% solve_scaled(step$curvature)
  }))
  at <- rep(seq_along(tau), each = count)
  scores <- outer(tau, tau, pmin) - tcrossprod(tau)
  terms <- list2DF(list(
    term = rep(rownames(unpenalised), length(tau)), tau = tau[at], lambda = estimates$lambda[at],
    penalised = as.vector(estimates$coefficients), estimate = as.vector(unpenalised),
    error = sqrt(diag(scores)[at] * rowSums((influences %*% design$variance) * influences)),
    df = unlist(lapply(state$fit$steps, function(step) {
      term_df(c(0, design$centre), c(1, design$scale), step$near_rows)
    })),
    problem = unlist(lapply(tau, study_problems, design, state$settings$penalty_factor))
  ))
  terms[!is.na(terms$problem), c("estimate", "error", "df")] <- NA
  influences[!is.na(terms$problem), ] <- NA
  list(
    terms = terms,
    sandwich = list(influences = influences, variance = design$variance, scores = scores)
  )
}

#' Why each coefficient has no interval, as a name in `problem_texts`, or NA
#' @param tau (number), design (list), factors (numeric)
#' @noRd
study_problems <- function(tau, design, factors) {
  problems <- rep(NA_character_, 1L + length(design$scale))
  if (too_few_beyond(design$size, tau, length(design$columns))) problems[] <- "extreme"
  if (design$client_effects) problems[1L] <- "typical"
  if (!any(design$columns == 0L)) problems[1L] <- "absent"
  problems[1L + design$aliased] <- "aliased"
  replace(problems, c(FALSE, factors == Inf), "excluded")
}

#' Whether means and standard deviations are those of columns of 0 and 1
#' @param mean,spread (numeric)
#' @noRd
is_indicator <- function(mean, spread) spread > 0 & abs(mean * (1 - mean) / spread^2 - 1) < 0.01

#' Degrees of freedom for each coefficient's error, which comes from the rows near the quantile
#'
#' The longer a column's tails, the fewer of those rows bear on it. Each is taken to have the
#' kurtosis of a normal, or of an indicator if it is one and that is more.
#' @param mean,spread (numeric) Those of the columns.
#' @param near_rows (number)
#' @noRd
term_df <- function(mean, spread, near_rows) {
  kurtosis <- ifelse(is_indicator(mean, spread), pmax(1 / spread^2 - 3, 3), 3)
  unname(pmax(near_rows / kurtosis, 3))
}

#' Each site's own slopes at each tau, as the estimate sets of `agreement_table()`
#' @param state (list) With a fit.
#' @param sites (character)
#' @noRd
site_estimates <- function(state, sites) {
  design <- state$fit$design
  tau <- state$requests[[1L]]$tau
  lapply(seq_along(tau), function(k) {
    lapply(stats::setNames(nm = sites), function(site) {
      site_estimate(state$replies[[1L]][[site]], design, tau[k], k)
    })
  })
}

#' The estimate set of one site: a Newton step from the fit in its first reply
#' @param reply (list), design (list), tau (number)
#' @param k (integer) The position of `tau`.
#' @noRd
site_estimate <- function(reply, design, tau, k) {
  own <- design$sites[[reply$site]]
  answer <- reply$quantiles[[k]]
  used <- c(1L, 1L + design$columns[design$columns > 0L])
  # A slope is the site's to estimate if no dependence among its columns involves it.
  parts <- eigen(own$products[used, used], symmetric = TRUE)
  span <- parts$vectors[, parts$values > 10^(2 - reply$decimals), drop = FALSE]
  known <- used[rowSums(span^2) > 0.999 & !too_few_beyond(reply$rows, tau, ncol(span))]
  curvature <- complete_products(answer$curvatures[[1L]]$products)
  inverse <- 0 * curvature
  within <- crossprod(span, curvature[used, used] %*% span)
  inverse[used, used] <- span %*% tcrossprod(pseudo_inverse(within), span)
  slopes <- inverse[-1L, , drop = FALSE] / reply$scale
  slopes[!(1L + seq_along(reply$scale)) %in% known, ] <- NA
  list(
    estimate = drop(slopes %*% (curvature %*% answer$coefficients - answer$gradient)),
    covariance = tau * (1 - tau) * slopes %*% tcrossprod(own$variance, slopes),
    df = term_df(
      design$means[, reply$site], design$spreads[, reply$site], answer$curvatures[[1L]]$near_rows
    )
  )
}
