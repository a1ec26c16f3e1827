# What inference knows of a fit's rows before it estimates anything. `pool_rows()` finds all of it,
# and nothing changes it afterwards.

#' The pooled rows of a fit, as their sums describe them
#' @param link (list) From `with_link()`.
#' @param fit (fspg)
#' @return A link, whose `origin` is at the columns' means if the fit has an intercept, with:
#' * `weight`, the rows' total; whether that is of `sampling` weights; and `size`, the number of
#'   observations, which is then Kish's.
#' * For each column, its `spread` about the origin, whether it is `constant`, and whether it is
#'   `usable`. Client effects leave only what varies within clients.
#' * `intercept`, whether the constant is among the model's columns, and the number of intercepts
#'   that the clients have `absorbed` instead.
#' * The columns' `means`, the number of `rows`, the response's `scale`, and the fit's `smoothing`
#'   in the response's units.
#'
#' `run_inference()` adds the request's `errors` and `clustering`, whether errors are to be
#' `clustered`, and the `outdated` clients.
#' @noRd
pool_rows <- function(link, fit) {
  sampling <- weight_type_of(fit) == "sampling"
  columns <- measure_columns(link, fit, squares = sampling)
  centred <- with_fields(link, origin = columns$origin)
  absorbed <- if (has_effects(fit)) intercept_count(fit) else 0L
  if (absorbed) columns <- measure_within(centred, fit, columns)
  weight <- columns$weight
  with_fields(
    centred, weight = weight, sampling = sampling,
    size = weight * if (sampling) weight / columns$squared_weight else 1,
    spread = columns$spread, constant = columns$constant,
    usable = is.finite(penalty_factors(fit)) & !columns$constant,
    intercept = fit$intercept && !absorbed, absorbed = absorbed, means = columns$means,
    rows = fit$nobs, scale = fit$response_scale, smoothing = fit_smoothing(fit)
  )
}

#' Refuse rows whose sums are not those of a fit
#' @param federation (list), fit (fspg)
#' @noRd
check_rows <- function(federation, fit) {
  with_link(federation, fit, function(link) {
    check_same_loss(utils::modifyList(link, measure_columns(link, fit)), fit, length(fit$lambda))
  })
}

#' The rows' `weight`, and the columns' `origin`, `spread` and `constant`, checked against the fit's
#' @param link (list), fit (fspg)
#' @param squares (flag) Whether to find the `squared_weight` too.
#' @noRd
measure_columns <- function(link, fit, squares = FALSE) {
  first <- ask(link, moments = list(list(centre = link$origin)))$moments[[1L]]
  means <- first$sums / first$weight
  if (!all(is.finite(first$squares))) refuse_other_rows("they have values that are not finite")
  size <- sample_size(first, weight_type_of(fit))
  if (first$rows != fit$nobs || abs(size / fit$size - 1) > 1e-8) {
    refuse_other_rows("their weights differ")
  }
  counts <- if (squares) list(with_fields(response_counts(0), thresholds = 1e300)) else list()
  second <- ask(link, moments = list(list(centre = means)), counts = counts)
  sd <- sqrt(second$moments[[1L]]$squares / first$weight)
  origin <- if (fit$intercept) means else link$origin
  spread <- sqrt(sd^2 + (means - origin)^2)
  # Scales are rounded when they are stored.
  changed <- pmin(abs(sd / fit$column_scale - 1), abs(spread / fit$column_scale - 1)) > 1e-5
  changed <- fit$settings$standardize & changed & sd > 1e-7 * abs(means)
  if (any(changed)) refuse_other_rows(named("column", slope_names(fit)[changed]), " changed")
  list(
    weight = first$weight, squared_weight = if (squares) second$counts[[1L]]$squares,
    origin = origin, means = means, spread = spread,
    constant = spread <= alias_tolerance * abs(means)
  )
}

#' Columns as they vary within clients
#' @param link (list), fit (fspg)
#' @param columns (list) From `measure_columns()`.
#' @noRd
measure_within <- function(link, fit, columns) {
  columns$constant <- columns$constant | slope_names(fit) %in% fit$constant_within
  open <- which(!columns$constant & is.finite(penalty_factors(fit)))
  # Only the diagonal is wanted, so the columns are asked for a few at a time.
  queries <- lapply(split(open, seq_along(open) %/% 32L), function(some) {
    list(columns = some, weighting = "unit", effects = link$effects)
  })
  squares <- lapply(ask(link, products = queries)$products, function(sums) diag(sums)[-1L])
  spread <- sqrt(unlist(squares) / columns$weight)
  columns$constant[open] <- spread <= alias_tolerance * (columns$spread + abs(link$origin))[open]
  columns$spread[open] <- spread
  columns
}

#' Refuse rows on which some fits do not have the loss that they reported
#' @param pooled (list), fit (fspg)
#' @param index (integer) Its fits to check.
#' @param columns (integer) The position of each of its columns among those of the rows.
#' @noRd
check_same_loss <- function(pooled, fit, index, columns = seq_along(pooled$origin)) {
  coefficients <- matrix(0, length(pooled$origin) + 1L, length(index))
  coefficients[c(1L, columns + 1L), ] <- coefficient_matrix(fit, index)
  tau <- fit$tau[(index - 1L) %/% length(fit$lambda) + 1L]
  # The loss is exact whatever the smoothing, so a wide band keeps clear of a holder's `min_mu`.
  mu <- max(fit$response_scale, fit_smoothing(fit))
  queries <- lapply(seq_along(index), function(k) {
    predictor(pooled, coefficients[, k], tau = tau[k], mu = mu)
  })
  loss <- vapply(ask(pooled, gradients = queries)$gradients, `[[`, 0, "loss") / pooled$weight
  # The loss is a difference of sums as large as the band and the predictions, however small it is.
  sizes <- colSums(abs(coefficients) * c(1, abs(pooled$origin) + pooled$spread)) +
    max(0, abs(as.double(fit[["effects"]])), na.rm = TRUE)
  if (!isTRUE(all(abs(loss - fit$loss[index]) <= 1e-8 * loss + 1e-13 * sizes + 1e-11 * mu))) {
    refuse_other_rows("its loss on them is not the loss that it reported")
  }
}
