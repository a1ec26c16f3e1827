#' Fitted values and residuals
#'
#' A fit keeps no rows, so these look them up again, as [update.fspg()] does, and refuse data that
#' are not the fit's. Remote clients and private fits never give their rows: use `predict()`, or
#' `augment()` with `newdata`, on rows of your own.
#'
#' @param object,x (fspg or cv_fspg) From [fspg()] or [cv_fspg()]. `augment()` also takes the
#'   result of [private_fspg()] or [conformal_fspg()], with `newdata`.
#' @inheritParams predict.fspg
#' @param ... (any) The fit's rows, if they must be given again, as in [infer_terms()]. With
#'   `newdata`, further arguments of `predict()`.
#' @param data (data.frame, list or NULL) The data of a formula, if they must be given again.
#' @param newdata (matrix, data.frame, list or NULL) Other rows than the fit's, as in
#'   [predict.fspg()].
#' @return `fitted()` and `residuals()` have the shape of [predict.fspg()]'s result, with a row for
#'   each row that was fitted. Rows keep their order, and a list of clients is stacked. As in
#'   [lm()], fitted values include the offset, residuals are not weighted, rows of weight 0 are
#'   kept, and `na.action = na.exclude` gives `NA` for an incomplete row. For a cross-validation
#'   they are those of the fit to all rows.
#'
#'   `augment()` returns the rows as a data frame, with `.fitted` and, if the response is there,
#'   `.resid`. A list of clients adds `.client`. If there are several fits, the rows are repeated
#'   for each, with its `.tau` and `.lambda`. Intervals and bands add `.lower` and `.upper`.
#' @seealso [model.frame.fspg()]
#' @examples
#' fit <- fspg(Ozone ~ Wind + Temp, airquality, tau = c(0.5, 0.9), lambda = 0)
#' colMeans(residuals(fit) <= 0)
#' head(augment(fit, tau = 0.9))
#' augment(fit, newdata = data.frame(Wind = 10, Temp = 80), interval = "confidence")
#' @importFrom stats fitted
#' @export
fitted.fspg <- function(object, lambda = NULL, tau = NULL, ..., sort = TRUE, drop = TRUE) {
  rows <- local_rows(object, parent.frame(), "fitted.fspg", ...)
  row_result(row_quantiles(object, rows, lambda, tau, sort), rows, drop)
}

#' @rdname fitted.fspg
#' @export
fitted.cv_fspg <- for_cv(fitted.fspg)

#' @rdname fitted.fspg
#' @importFrom stats residuals
#' @export
residuals.fspg <- function(object, lambda = NULL, tau = NULL, ..., sort = TRUE, drop = TRUE) {
  rows <- local_rows(object, parent.frame(), "residuals.fspg", ...)
  row_result(rows$response - row_quantiles(object, rows, lambda, tau, sort), rows, drop)
}

#' @rdname fitted.fspg
#' @export
residuals.cv_fspg <- for_cv(residuals.fspg)

#' @export
fitted.private_fspg <- function(object, ...) refuse_private_rows()

#' @export
residuals.private_fspg <- fitted.private_fspg

#' Values of the fitted rows, as `fitted()` and `residuals()` return them
#' @param values (matrix) A row for each, and a column for each fit.
#' @param rows (list) From `local_rows()`.
#' @param drop (flag) Whether a single column becomes a vector.
#' @noRd
row_result <- function(values, rows, drop) {
  check_flag(drop, "drop")
  values <- with_excluded(values, rows)$values
  if (drop && ncol(values) == 1L) `names<-`(as.vector(values), rownames(values)) else values
}
