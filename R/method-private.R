#' Use a private fit
#'
#' These read nothing from the holders, and spend nothing.
#'
#' @param object,x (private_fspg) From [private_fspg()].
#' @inheritParams predict.fspg
#' @inheritParams tidy.fspg
#' @return `coef()` and `predict()` give a column for each tau, or a vector for one. New rows are
#'   not clamped to the bounds. `tidy()` has a row for each coefficient of each tau, as in
#'   [tidy.fspg()]. `glance()` has a row for each tau, with what the whole fit spent.
#' @inherit private_fspg examples
#' @export
predict.private_fspg <- function(object, newdata, tau = NULL, ..., sort = TRUE, drop = TRUE) {
  check_dots("predict.private_fspg", NULL, ...)
  values <- predict_quantiles(as_one_lambda(object), newdata, NULL, tau, NULL, sort, drop)
  label_taus(values, object, tau)
}

#' @rdname predict.private_fspg
#' @export
coef.private_fspg <- function(object, tau = NULL, ..., drop = TRUE) {
  refuse_unknown(coef.private_fspg, ...)
  label_taus(coef.fspg(as_one_lambda(object), tau = tau, drop = drop), object, tau)
}

#' @rdname predict.private_fspg
#' @export
tidy.private_fspg <- function(x, tau = NULL, ..., zeros = TRUE, exponentiate = FALSE) {
  check_dots("tidy.private_fspg", NULL, ...)
  table <- tidy.fspg(as_one_lambda(x), tau = tau, zeros = zeros, exponentiate = exponentiate)
  table$lambda <- x$lambda[match(table$tau, x$tau)]
  table
}

#' @rdname predict.private_fspg
#' @export
glance.private_fspg <- function(x, ...) {
  check_dots("glance.private_fspg", NULL, ...)
  check_private_format(x)
  data.frame(
    x[c("tau", "penalty", "gamma", "lambda", "df", "size", "rounds")], x$privacy,
    clients = if (length(x$clients)) length(x$clients) else NA_integer_
  )
}

#' @rdname predict.private_fspg
#' @export
print.private_fspg <- function(x, ...) {
  coefficients <- coef.private_fspg(x, drop = FALSE)
  selected <- c(TRUE, rowSums(coefficients[-1L, , drop = FALSE] != 0) > 0)
  spent <- x$privacy
  writeLines(c(
    paste0(
      "Private quantile regression with the ",
      if (x$penalty == "lasso") "lasso" else paste(toupper(x$penalty), "penalty"), ": ",
      if (length(x$clients)) counted(length(x$clients), "client") else "noise of one client",
      ", about ", counted(signif(x$size, 2), "row"), ", ", counted(x$rounds, "round")
    ),
    paste0(
      "Spent at each holder: epsilon ", signif(spent$epsilon, 3), " at delta ", spent$delta,
      if (spent$honest > 1L) paste0(", if ", spent$honest, " holders are honest")
    ),
    paste0(
      "Selected ", sum(selected) - 1L, " of ", counted(length(selected) - 1L, "term"),
      ", at lambda ", listed(as.character(signif(x$lambda, 3)))
    ),
    if (sum(selected) == 1L && length(selected) > 1L) {
      "No term stood out from the noise, which need not mean that none has an effect."
    },
    if (isTRUE(x$size < 3 * x$size_noise)) {
      "There are too few rows even to count at this epsilon, so the fit is mostly noise."
    },
    strwrap(shortfall_note(x)), ""
  ))
  print(coefficients[selected, , drop = FALSE], digits = 4L)
  invisible(x)
}

#' @export
summary.private_fspg <- function(object, ...) object

#' A private fit as a path of one lambda, with the fields that coefficients and predictions need
#' @param fit (private_fspg)
#' @noRd
as_one_lambda <- function(fit) {
  check_private_format(fit)
  terms <- rownames(fit$coefficients)
  structure(class = "fspg", list(
    format = 1L, lambda = 0, tau = fit$tau, blueprint = fit$blueprint, needs_offset = FALSE,
    intercept_row = TRUE,
    coefficients = array(fit$coefficients, c(length(terms), 1L, length(fit$tau)), list(terms))
  ))
}

#' Name a matrix's columns by tau
#' @param values (numeric or matrix) A column for each chosen tau, or a vector.
#' @param fit (private_fspg), tau (numeric or NULL)
#' @noRd
label_taus <- function(values, fit, tau) {
  if (is.matrix(values)) colnames(values) <- tau_label(fit$tau[locate(tau, fit$tau, "tau")])
  values
}

#' Refuse a private fit that a later release saved in a layout that this one cannot read
#' @param fit (private_fspg)
#' @noRd
check_private_format <- function(fit) {
  if (fit$format > private_format) {
    fspg_abort("This private fit has format ", fit$format, ", which needs a newer fspg.")
  }
}

#' @export
logLik.private_fspg <- refuse_private

#' @export
nobs.private_fspg <- refuse_private

#' @importFrom stats vcov
#' @export
vcov.private_fspg <- refuse_private

#' @importFrom stats confint
#' @export
confint.private_fspg <- function(object, parm, level, ...) refuse_private()

#' @export
plot.private_fspg <- function(x, ...) refuse_private()
