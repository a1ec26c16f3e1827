# A fit keeps no rows. Inference finds them again, and makes sure that they are the fit's.

# The arguments of `fspg()` by which rows can be passed again.
data_arguments <- c(
  "x", "y", "data", "clients", "weights", "offset", "client", "subset", "na.action", "contrasts"
)

#' The federation of a fit
#' @param .fit (fspg) The fit.
#' @param .caller (environment) Where the user called from.
#' @param .method (string) The name of the method that was called, for messages.
#' @param ... (any) The user's data arguments, which replace those of the fit's call.
#' @noRd
find_rows <- function(.fit, .caller, .method, ...) {
  federation <- read_again(.fit, .caller, .method, ...)$federation
  check_upgraded(federation, "standard errors")
  federation
}

#' A fit's data, as from `read_input()`, with their `federation`
#' @param .fit,.caller,.method,... (any) As in `find_rows()`.
#' @noRd
read_again <- function(.fit, .caller, .method, ...) {
  check_data_arguments(.method, ...)
  .caller <- user_frame(.caller)
  given <- ...names()
  call <- as.list(do.call(update.fspg, list(.fit, evaluate = FALSE), envir = .caller))
  # `.` keeps the meaning that it had, though the data may have gained columns since.
  if (!is.null(call[["formula"]])) call$formula[[3L]] <- .fit$blueprint$terms[[3L]]
  replaced <- c(given, if (any(given %in% c("x", "data", "clients"))) c("x", "clients"))
  if ("clients" %in% given) replaced <- c(replaced, "formula", data_arguments)
  call <- call[!names(call) %in% c(replaced, setdiff(setting_names, "intercept"))]
  check_found(as.call(call), .caller, sub("[.](private_)?fspg$", "", .method))

  # A function with the arguments of `fspg()` reads them exactly as the fit did.
  call[[1L]] <- `body<-`(fspg, environment(fspg), value = quote({
    input <- read_input(environment(), match.call(), parent.frame())
    c(input, list(federation = as_federation(input$x, input$given)))
  }))
  scope <- `environment<-`(function(...) environment(), .caller)(...)
  input <- rethrow(
    eval(as.call(c(call, quote(...))), scope), "The fit's rows cannot be found again: "
  )
  check_same_layout(input$federation, .fit)
  input
}

#' Refuse whatever reached a method's `...` that does not give rows
#' @param .method (string) The method's name.
#' @param ... (any) Its dots.
#' @noRd
check_data_arguments <- function(.method, ...) check_dots(.method, data_arguments, ...)

#' Refuse rows that are not those of the fit
#' @param ... (character) What differs.
#' @noRd
refuse_other_rows <- function(...) {
  fspg_abort(
    "These are not the data of the fit: ", ..., ". Pass the rows that it was fitted to, as in ",
    "`data = `, or refit with `update()`.", class = "fspg_other_data"
  )
}

#' Refuse a federation whose columns or clients are not those of the fit
#' @param federation (list) A federation.
#' @param fit (fspg) The fit.
#' @noRd
check_same_layout <- function(federation, fit) {
  if (!identical(federation$columns, slope_names(fit))) refuse_other_rows("their columns differ")
  if (sum(federation$rows) != sum(fit$rows)) {
    refuse_other_rows("they have ", counted(sum(federation$rows), "row"), ", not ", sum(fit$rows))
  }
  # A client's intercept is found by its name.
  renamed <- has_effects(fit) && !all(federation$clients[federation$rows > 0L] %in% fit$clients)
  if (renamed || !identical(sort(federation$rows), sort(unname(fit$rows)))) {
    refuse_other_rows("they are split among other clients")
  }
}

#' The names of a fit's columns
#' @param fit (fspg) The fit.
#' @noRd
slope_names <- function(fit) dimnames(fit$coefficients)[[1L]][-1L]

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

#' The least half-width of the band in which a fit smoothed its loss, in the response's units
#' @param fit (fspg) The fit.
#' @noRd
fit_smoothing <- function(fit) fit$settings$smoothing * fit$response_scale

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
