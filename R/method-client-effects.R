#' The clients' own intercepts
#'
#' `client_effects = TRUE` gives each client of [fspg()] or [cv_fspg()] an unpenalised intercept, as
#' a dummy for each would. The slopes then compare rows within clients, so differences in level
#' between clients do not bias them. This function lists the intercepts.
#'
#' Each client fits its own intercept inside every query, so its messages do not grow with the
#' number of clients. Holders that run fspg 0.1.0 cannot do that. An exact intercept can be one
#' row's residual, so a holder with a floor `min_mu` gives its own only with that much `smoothing`.
#'
#' Standardisation takes the response's scale from its distances to the clients' medians, so moving
#' one client's level changes no slope. The columns' scales are those of all rows.
#'
#' @section The typical client:
#' The fit's `(Intercept)` is the typical one: the median of the clients' intercepts, in which each
#' client counts once. [predict.fspg()] uses it for a client that is new or not named, and so does
#' cross-validation for a client with no training rows. A client's effect is its distance from that.
#'
#' An effect is a quantile of one client's residuals. It is not shrunk, so that of a small client
#' is noisy. A fit that was cut short by an interrupt or a fault has its slopes, but no intercepts.
#'
#' @section Warnings:
#' * `fspg_constant_within` names the columns that vary only between clients. They cannot be told
#'   from the effects, and get coefficient 0.
#' * `fspg_unknown_client` names the labels in new data that the fit does not know, and says which
#'   differ from a known one only in case or spaces. Give `NA` for a client that is new.
#' * `fspg_small_clients` is given if there are at least 10 clients, and on average fewer than 3 of
#'   a client's rows lie beyond the quantile. Slopes of predictors that change the response's spread
#'   are then biased, mostly towards those of the median. [infer_terms()] has a stricter rule.
#'
#' @param object (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @param lambda (numeric, string or NULL) As in [coef.fspg()]. `NULL` means every lambda of a path,
#'   and `"min"` for a cross-validation.
#' @inheritParams coef.fspg
#' @return A data frame with a row for each client and fit:
#' * `client`, `tau`, `lambda`, and the client's number of `rows`.
#' * `intercept`: its own.
#' * `effect`: that, less the typical intercept.
#'
#' The last two are `NA` for a client with no weight.
#' @seealso `plot(object, type = "effects")`; `vignette("structure", package = "fspg")`.
#' @examples
#' fit <- fspg(Ozone ~ Wind + Temp, airquality, client = "Month", client_effects = TRUE, lambda = 0)
#' client_effects(fit)
#' predict(fit, data.frame(Wind = 10, Temp = 80, Month = c(5, 8, NA)))
#' @export
client_effects <- function(object, lambda = NULL, tau = NULL) {
  if (inherits(object, "fspg_study") && is.null(lambda)) return(study_effects(object, tau))
  fit <- path_of(object)
  chosen <- choose_fits(object, lambda %||% if (inherits(object, "cv_fspg")) "min", tau)
  if (!has_effects(fit)) {
    fspg_abort("The clients of this fit share one intercept. Refit with `client_effects = TRUE`.")
  }
  effect_table(fit, chosen)
}

#' The table of `client_effects()`
#' @param fit (fspg) A fit with client effects.
#' @param chosen (list) From `choose_fits()`.
#' @noRd
effect_table <- function(fit, chosen) {
  effects <- as.vector(effect_matrix(fit, chosen$index))
  repeated <- function(values) rep(unname(values), each = length(fit$clients))
  data.frame(
    client = fit$clients, tau = repeated(chosen$tau), lambda = repeated(chosen$lambda),
    rows = unname(fit$rows),
    intercept = repeated(coefficient_matrix(fit, chosen$index)[1L, ]) + effects, effect = effects
  )
}

#' The effects of some fits, with a row for each client. They are NA for one with no weight.
#' @param fit (fspg) A fit with client effects.
#' @param index (integer) Its fits, counted with lambda varying fastest.
#' @noRd
effect_matrix <- function(fit, index) {
  if (is.null(fit[["effects"]])) {
    fspg_abort("This fit was cut short before its clients' intercepts were gathered. Refit it.")
  }
  effects <- matrix(fit$effects, length(fit$clients))[, index, drop = FALSE]
  replace(effects, is.na(effects), NA)
}

#' What their clients add to some rows' linear predictors. The typical client adds 0.
#' @param fit (fspg) A fit with client effects.
#' @param index (integer)
#' @param client (vector or NULL) The client of each row.
#' @noRd
row_effects <- function(fit, index, client) {
  effects_of_rows(effect_matrix(fit, index), client, fit$clients, fit$blueprint[["client_values"]])
}

#' `row_effects()`, from a row of effects for each known client
#' @param effects (matrix), client (vector or NULL)
#' @param known,values (any) As in `match_clients()`.
#' @noRd
effects_of_rows <- function(effects, client, known, values = NULL) {
  force(effects)
  if (is.null(client)) return(0)
  found <- match_clients(client, known, values)
  unknown <- is.na(found) & !is.na(client)
  if (any(unknown)) warn_unknown_clients(client[unknown], known)
  effects <- effects[found, , drop = FALSE]
  replace(effects, is.na(effects), 0)
}
