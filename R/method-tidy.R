#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics augment
#' @export
generics::augment

#' @importFrom generics glance
#' @export
generics::glance

#' A fit as data frames
#'
#' The columns are the same for every model, and for fits and cross-validations alike, so the
#' results can be stacked.
#'
#' @param x,object (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @inheritParams coef.fspg
#' @param zeros (flag) Whether to keep the terms that are not selected.
#' @param conf.int (flag) Whether to add intervals, which need one `lambda` for each tau.
#' @param conf.level (number) The confidence level.
#' @param cluster,se,draws,uniform (any) As in [infer_terms()].
#' @param exponentiate (flag) Whether to exponentiate estimates and intervals. For a logged response
#'   they are then ratios of its quantiles.
#' @param ... (any) For intervals, the fit's rows, as in [infer_terms()]. Otherwise an error, but
#'   for what other packages pass and changes nothing, such as `effects = "fixed"`.
#' @return
#' `tidy()` has a row for each coefficient of each fit: `term`, `estimate`, `tau` and `lambda`.
#' `estimate` is always the fit's own. `conf.int` adds, from [infer_terms()], the `debiased`
#' estimate and its `std.error`, `statistic`, `p.value`, `conf.low` and `conf.high`.
#'
#' `glance()` has a row for each tau:
#' * `tau`, `penalty`, `gamma`, `alpha`, `method` and `nlambda` describe the path.
#' * `lambda`, `df` (terms selected) and `loss` describe its only fit, or a cross-validation's fit
#'   at `lambda_min`. They are `NA` for a longer path.
#' * `cv_loss`, `cv_se` and `lambda_1se` are `NA` without cross-validation.
#' * `nobs`, `clients` (those with rows), `rounds`, and whether every fit `converged`.
#'
#' `nobs()` is the number of rows with positive weight.
#' @examples
#' fit <- fspg(mpg ~ ., mtcars, tau = c(0.25, 0.75), lambda = 0.1)
#' tidy(fit, zeros = FALSE)
#' glance(fit)
#' nobs(fit)
#' @export
tidy.fspg <- function(x, lambda = NULL, tau = NULL, ..., zeros = TRUE,
                      conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                      cluster = NULL, exponentiate = FALSE,
                      se = c("auto", "sandwich", "bootstrap"), draws = 500, uniform = FALSE) {
  check_flag(conf.int, "conf.int")
  check_flag(exponentiate, "exponentiate")
  if (!conf.int) check_dots("tidy.fspg", NULL, ...)
  note_crossed_choices(x, lambda, tau)
  table <- coefficient_table(x, lambda, tau, zeros)
  if (conf.int) {
    check_number(conf.level, "conf.level", upper = 1, open = c(TRUE, TRUE))
    errors <- read_errors(environment())
    request <- new_request(path_of(x), choose_fits(x, lambda, tau), conf.level, errors)
    table <- with_intervals(table, request, parent.frame(), "tidy.fspg", ...)
  }
  if (exponentiate) exponentiated(table) else table
}

#' @rdname tidy.fspg
#' @export
tidy.cv_fspg <- for_cv(tidy.fspg)

#' A table with its estimates and intervals as ratios. Standard errors stay on the log scale.
#' @param table (data.frame) From `tidy()`.
#' @noRd
exponentiated <- function(table) {
  columns <- names(table) %in% c("estimate", "debiased", "penalised", "conf.low", "conf.high")
  replace(table, columns, exp(table[columns]))
}

#' A row for each coefficient of some fits
#' @param object (fspg or cv_fspg)
#' @param lambda,tau,zeros (any) As in `tidy.fspg()`.
#' @noRd
coefficient_table <- function(object, lambda, tau, zeros) {
  check_flag(zeros, "zeros")
  chosen <- choose_fits(object, lambda, tau)
  estimates <- chosen_coefficients(path_of(object), chosen, drop = FALSE)
  kept <- which(zeros | estimates != 0)
  fits <- col(estimates)[kept]
  data.frame(
    term = as.character(rownames(estimates))[row(estimates)[kept]], estimate = estimates[kept],
    tau = chosen$tau[fits], lambda = chosen$lambda[fits]
  )
}

#' @rdname tidy.fspg
#' @export
glance.fspg <- function(x, ...) {
  check_dots("glance.fspg", NULL, ...)
  check_fit(x)
  only <- if (length(x$lambda) == 1L) seq_along(x$tau) else NA_integer_
  data.frame(
    tau = x$tau, penalty = x$penalty, gamma = x$gamma, alpha = x$alpha, method = x$method,
    nlambda = length(x$lambda), lambda = x$lambda[pmin(only, 1L)], df = x$df[only],
    loss = x$loss[only], cv_loss = NA_real_, cv_se = NA_real_, lambda_1se = NA_real_,
    nobs = x$nobs, clients = sum(x$rows > 0), rounds = x$rounds,
    converged = colSums(!matrix(x$converged, length(x$lambda))) == 0
  )
}

#' @rdname tidy.fspg
#' @export
glance.cv_fspg <- function(x, ...) {
  check_dots("glance.cv_fspg", NULL, ...)
  best <- choose_fits(x, "min", NULL)$index
  table <- glance.fspg(x$fit)
  table[c("lambda", "df", "loss", "cv_loss", "cv_se", "lambda_1se")] <- list(
    x$lambda_min, x$fit$df[best], x$fit$loss[best], x$loss[best], x$se[best], x$lambda_1se
  )
  table$converged <- table$converged & colSums(!matrix(x$converged, length(x$lambda))) == 0
  table
}

#' @rdname tidy.fspg
#' @importFrom stats nobs
#' @export
nobs.fspg <- function(object, ...) path_of(object)$nobs

#' @rdname tidy.fspg
#' @export
nobs.cv_fspg <- nobs.fspg
