#' Coefficients of a fit
#'
#' @param object (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @param lambda (numeric, string or NULL) Values on the grid, to six digits, or `NULL` for all.
#'   Any other value is an error, because a non-convex path jumps and cannot be interpolated.
#'   `"pivotal"`, `"aic"`, `"bic"` or `"hbic"` takes the choice of [select_lambda()], and for a
#'   cross-validation `"min"` or `"1se"` takes its choice; each tau then has its own lambda. Numbers
#'   apply to every tau.
#' @param tau (numeric or NULL) Some of the fit's quantile levels; `NULL` means all.
#' @param ... (empty) An unknown argument is an error.
#' @param drop (flag) Whether a single column becomes a vector.
#'
#' @return A matrix with a column for each fit: tau increasing and, within each tau, lambda
#'   decreasing. The intercept comes first, and is 0 with `intercept = FALSE`. A formula that
#'   removes the intercept has no row for it, as in [lm()].
#' @examples
#' fit <- fspg(mpg ~ wt + hp + qsec, mtcars, tau = c(0.25, 0.75), lambda = c(0.1, 0.01))
#' coef(fit)
#' coef(fit, lambda = 0.1, tau = 0.75)
#' coef(fit, lambda = "bic")
#' @export
coef.fspg <- function(object, lambda = NULL, tau = NULL, ..., drop = TRUE) {
  refuse_unknown(coef.fspg, ...)
  chosen_coefficients(object, choose_fits(object, lambda, tau), drop)
}

#' @rdname coef.fspg
#' @export
coef.cv_fspg <- function(object, lambda = "min", tau = NULL, ..., drop = TRUE) {
  refuse_unknown(coef.cv_fspg, ...)
  note_crossed_choices(object, lambda, tau)
  chosen_coefficients(object$fit, choose_fits(object, lambda, tau), drop)
}

#' The coefficients of some fits, as `coef()` returns them
#' @param fit (fspg)
#' @param chosen (list) From `choose_fits()`.
#' @param drop (flag) Whether a single column becomes a vector.
#' @noRd
chosen_coefficients <- function(fit, chosen, drop) {
  coefficients <- coefficient_matrix(fit, chosen$index)
  if (!fit$intercept_row) coefficients <- coefficients[-1L, , drop = FALSE]
  label_columns(coefficients, chosen, drop)
}

#' Name a column for each fit, or drop the only one
#' @param values (matrix) A column for each fit.
#' @param chosen (list) From `choose_fits()`.
#' @param drop (flag) Whether a single column becomes a vector.
#' @noRd
label_columns <- function(values, chosen, drop) {
  check_flag(drop, "drop")
  if (drop && ncol(values) == 1L) return(`names<-`(as.vector(values), rownames(values)))
  labels <- sprintf("lambda=%.6g", chosen$lambda)
  if (any(chosen$tau != chosen$tau[1L])) {
    taus <- tau_label(chosen$tau)
    labels <- if (anyDuplicated(taus)) paste0(taus, ",", labels) else taus
  }
  dimnames(values) <- list(rownames(values), labels)
  values
}

#' Explain why a cross-validation's own choices, given as numbers, yield more fits than taus
#' @param object (fspg or cv_fspg)
#' @param lambda,tau (any) As in `coef()`.
#' @noRd
note_crossed_choices <- function(object, lambda, tau) {
  if (!inherits(object, "cv_fspg") || length(unique(lambda)) < 2L || length(tau) == 1L) return()
  rule <- Find(function(rule) identical(lambda, rule_lambda(object, rule)), cv_rules)
  if (is.null(rule)) return()
  fspg_note(paste0(
    "Each number in `lambda` applies to every tau. For each tau at its own `lambda_", rule,
    "`, write `lambda = ", quoted(rule), "`."
  ))
}
