# What sums over the rows say of the columns, and whether the rows are those of the fit.

#' Refuse rows whose sums are not those of a fit
#' @param federation (list) A federation.
#' @param fit (fspg) The fit.
#' @noRd
check_rows <- function(federation, fit) {
  with_link(federation, fit, function(link) {
    survey_columns(link, fit)
    check_same_loss(link, fit, length(fit$lambda))
  })
}

#' Find the columns' means and scales, and check them against the fit's
#'
#' The link gains the total `weight`, each column's `spread` about the origin, and whether it is
#' `constant`. With an intercept, the origin moves to the means.
#' @param link (environment) The link.
#' @param fit (fspg) The fit.
#' @noRd
survey_columns <- function(link, fit) {
  moments <- function(centre) ask(link, moments = list(list(centre = centre)))$moments[[1L]]
  first <- moments(link$origin)
  means <- first$sums / first$weight
  if (!all(is.finite(first$squares))) refuse_other_rows("they have values that are not finite")
  size <- sample_size(first, weight_type_of(fit))
  if (first$rows != fit$nobs || abs(size / fit$size - 1) > 1e-8) {
    refuse_other_rows("their weights differ")
  }
  sd <- sqrt(moments(means)$squares / first$weight)
  if (fit$intercept) link$origin <- means
  link$weight <- first$weight
  link$spread <- sqrt(sd^2 + (means - link$origin)^2)
  link$constant <- link$spread <= alias_tolerance * abs(means)
  if (!fit$settings$standardize) return(invisible())
  # Scales are rounded when they are stored.
  changed <- pmin(abs(sd / fit$column_scale - 1), abs(link$spread / fit$column_scale - 1)) > 1e-5
  changed <- changed & sd > 1e-7 * abs(means)
  if (any(changed)) refuse_other_rows(named("column", slope_names(fit)[changed]), " changed")
}

#' Refuse rows on which some fits do not have the loss that they reported
#' @param link (environment) The link, after `survey_columns()`.
#' @param fit (fspg) The fit.
#' @param index (integer) Its fits to check.
#' @param columns (integer) The position of each of its columns among the link's.
#' @noRd
check_same_loss <- function(link, fit, index, columns = seq_along(link$origin)) {
  coefficients <- matrix(0, length(link$origin) + 1L, length(index))
  coefficients[c(1L, columns + 1L), ] <- coefficient_matrix(fit, index)
  tau <- fit$tau[(index - 1L) %/% length(fit$lambda) + 1L]
  # The loss is exact whatever the smoothing, so a wide band keeps clear of a holder's `min_mu`.
  mu <- max(fit$response_scale, fit_smoothing(fit))
  queries <- lapply(seq_along(index), function(k) {
    predictor(link, coefficients[, k], tau = tau[k], mu = mu)
  })
  loss <- vapply(ask(link, gradients = queries)$gradients, `[[`, 0, "loss") / link$weight
  rounding <- 1e-13 * colSums(abs(coefficients) * c(1, abs(link$origin) + link$spread))
  if (!isTRUE(all(abs(loss - fit$loss[index]) <= 1e-8 * loss + rounding))) {
    refuse_other_rows("its loss on them is not the loss that it reported")
  }
}

#' Make the link's `spread` that within clients, of which alone client effects leave any information
#' @param link (environment) The link, after `survey_columns()`.
#' @param fit (fspg) The fit.
#' @noRd
measure_within <- function(link, fit) {
  link$constant <- link$constant | slope_names(fit) %in% fit$constant_within
  columns <- which(!link$constant & is.finite(penalty_factors(fit)))
  # Only the diagonal is wanted, so the columns are asked for a few at a time.
  queries <- lapply(split(columns, seq_along(columns) %/% 32L), function(some) {
    list(columns = some, weighting = "unit", effects = link$effects)
  })
  squares <- lapply(ask(link, products = queries)$products, function(sums) diag(sums)[-1L])
  spread <- sqrt(unlist(squares) / link$weight)
  link$constant[columns] <- spread <= alias_tolerance * (link$spread + abs(link$origin))[columns]
  link$spread[columns] <- spread
}
