#' Predict quantiles
#'
#' @inheritParams coef.fspg
#' @param newdata (matrix, data.frame or list) The new rows, or a list of such, which is stacked.
#'   Columns are matched by name, so their order does not matter and extra ones are ignored. Without
#'   names they are matched by position. A missing column or an unseen level is an error.
#' @param offset (numeric, list or NULL) The offset of the new rows, for a fit that was given one as
#'   a vector. An offset that was a column, or in the formula, is taken from `newdata`.
#' @param sort (flag) Whether to sort each row's predictions over all of the fit's taus, so that the
#'   quantiles do not cross. `FALSE` gives the linear predictors as they are.
#' @param interval (string) `"none"`, or `"confidence"` for the uncertainty in an unpenalised fit's
#'   quantiles, which are then not sorted. For new responses, see [conformal_fspg()].
#' @param level,cluster,se,draws (any) For intervals, as in [infer_terms()].
#' @param type (string) Only `"response"`, for callers that pass it.
#' @param client (vector, string or NULL) For a fit with [client_effects()], the client of each new
#'   row, or of all, or the column of `newdata` that names them. `NULL` takes the column that the
#'   fit named, or else the names of a list. The same number, date or time is the same client in
#'   any type. A client that is `NA` or not named gets the typical intercept, and so does an unknown
#'   one, with a warning of class `fspg_unknown_client`. Such a fit has no intervals here. With
#'   intervals, `client` is one of the arguments that give the fit's own rows, as values or a
#'   column's name in quotes.
#' @param ... (any) For intervals, the fit's own rows, as in [infer_terms()]. Otherwise an error,
#'   but for what other packages pass and changes nothing, such as `se.fit = FALSE`.
#'
#' @return A matrix with a row for each new row and a column for each fit, ordered as in
#'   [coef.fspg()]. An incomplete row gets `NA`. With intervals the columns are `fit`, `lwr` and
#'   `upr`, and several taus make a third dimension.
#' @seealso [fitted.fspg()] for the fit's own rows.
#' @examples
#' fit <- fspg(mpg ~ wt + factor(cyl), mtcars, tau = c(0.1, 0.5, 0.9), lambda = 0.01)
#' predict(fit, data.frame(wt = c(2.5, NA, 3.5), cyl = c(4, 6, 8)))
#'
#' plain <- fspg(Ozone ~ Temp, airquality, lambda = 0)
#' predict(plain, data.frame(Temp = c(60, 90)), interval = "confidence")
#' @export
predict.fspg <- function(object, newdata, lambda = NULL, tau = NULL, ..., offset = NULL,
                         sort = TRUE, drop = TRUE, interval = "none", level = 0.95,
                         cluster = NULL, type = "response", client = NULL,
                         se = c("auto", "sandwich", "bootstrap"), draws = 500) {
  read_choice(type, "type", "response")
  if (identical(interval, "prediction")) {
    fspg_abort("Bands for new responses come from `conformal_fspg()`, which calibrates them.")
  }
  note_crossed_choices(object, lambda, tau)
  if (read_choice(interval, "interval", c("none", "confidence")) == "none") {
    check_dots("predict.fspg", NULL, ...)
    return(predict_quantiles(object, newdata, lambda, tau, offset, sort, drop, client))
  }
  check_newdata(newdata)
  request <- read_inference(object, lambda, tau, level, read_errors(environment()))
  if (any(request$penalised)) refuse_penalised("`interval = \"confidence\"` is for")
  if (has_effects(request$fit)) {
    fspg_abort("With client effects only slopes have intervals, so predictions have none.")
  }
  arguments <- list(request, parent.frame(), "predict.fspg", quote(...))
  arguments$client <- client
  request <- do.call(with_rows, arguments)
  predict_confidence(request, newdata, offset, drop)
}

#' @rdname predict.fspg
#' @export
predict.cv_fspg <- for_cv(predict.fspg)

#' Quantiles of new rows, without intervals
#' @param object (fspg or cv_fspg)
#' @param newdata,lambda,tau,offset,sort,drop,client (any) As in `predict.fspg()`.
#' @noRd
predict_quantiles <- function(object, newdata, lambda, tau, offset, sort, drop, client = NULL) {
  check_newdata(newdata)
  fit <- path_of(object)
  chosen_quantiles(object, lambda, tau, sort, drop, function(index) {
    parts <- new_parts(newdata, names(fit$blueprint[["inputs"]]))
    values <- new_predictions(fit, parts, coefficient_matrix(fit, index), offset)
    if (!has_effects(fit)) return(values)
    client <- new_row_clients(client, parts, nrow(values), fit$clients, fit$client_column)
    values + row_effects(fit, index, client)
  })
}

#' The quantiles of some rows, new or fitted, with a named column for each fit
#' @param object (fspg or cv_fspg)
#' @param lambda,tau,sort,drop (any) As in `predict.fspg()`.
#' @param predictors (function) Gives the rows' linear predictors for the fits with a given index.
#' @noRd
chosen_quantiles <- function(object, lambda, tau, sort, drop, predictors) {
  check_flag(sort, "sort")
  fit <- path_of(object)
  chosen <- choose_fits(object, lambda, tau)
  # A quantile must not depend on which others were asked for, so all take part in the sort.
  sorting <- sort && length(fit$tau) > 1L
  needed <- if (sorting) choose_fits(object, lambda, NULL) else chosen
  values <- predictors(needed$index)
  if (sorting) {
    check_prediction_size(nrow(values), ncol(values), 24)
    values <- sort_across_taus(values, length(fit$tau))
    values <- values[, match(chosen$index, needed$index), drop = FALSE]
  }
  label_columns(values, chosen, drop)
}

#' Predictions in which no quantiles cross
#' @param values (matrix) A column for each fit, with those of one tau together.
#' @param taus (count) How many levels there are.
#' @noRd
sort_across_taus <- function(values, taus) {
  by_tau <- matrix(values, ncol = taus)
  values[] <- matrix(by_tau[order(row(by_tau), by_tau)], ncol = taus, byrow = TRUE)
  values
}
