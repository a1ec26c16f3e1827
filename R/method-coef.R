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
#' @param fit (fspg) A fit.
#' @param chosen (list) From `choose_fits()`.
#' @param drop (flag) Whether a single column becomes a vector.
#' @noRd
chosen_coefficients <- function(fit, chosen, drop) {
  coefficients <- coefficient_matrix(fit, chosen$index)
  if (!fit$intercept_row) coefficients <- coefficients[-1L, , drop = FALSE]
  label_columns(coefficients, chosen, drop)
}

#' The coefficients of some fits, with the intercept's row
#' @param fit (fspg) A fit.
#' @param index (integer) The fits, counted with lambda varying fastest.
#' @noRd
coefficient_matrix <- function(fit, index) {
  all <- fit$coefficients
  size <- dim(all)
  attributes(all) <- list(
    dim = c(size[1L], size[2L] * size[3L]), dimnames = list(dimnames(all)[[1L]], NULL)
  )
  if (length(index) == ncol(all)) all else all[, index, drop = FALSE]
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

#' The fits that `lambda` and `tau` pick out
#' @param object (fspg or cv_fspg) A fit or a cross-validation.
#' @param lambda,tau (any) As in `coef()`.
#' @return A list of parallel vectors: `index` (counted with lambda varying fastest), `lambda` and
#'   `tau`.
#' @noRd
choose_fits <- function(object, lambda, tau) {
  is_cv <- inherits(object, "cv_fspg")
  check_fit(object, if (is_cv) "cv_fspg" else "fspg")
  taus <- locate(tau, object$tau, "tau")
  if (is.character(lambda)) {
    rules <- c(if (is_cv) cv_rules, path_rules)
    rule <- read_choice(sub("^lambda[._]", "", lambda), "lambda", rules)
    lambdas <- match(rule_lambda(object, rule)[taus], object$lambda)
  } else {
    lambdas <- locate(lambda, object$lambda, "lambda")
    taus <- rep(taus, each = length(lambdas))
    lambdas <- rep_len(lambdas, length(taus))
  }
  list(
    index = (taus - 1L) * length(object$lambda) + lambdas,
    lambda = object$lambda[lambdas], tau = object$tau[taus]
  )
}

#' The lambda that a rule chooses for each tau
#' @param object (fspg or cv_fspg) A fit or a cross-validation.
#' @param rule (string) The rule's full name.
#' @noRd
rule_lambda <- function(object, rule) {
  switch(rule, min = object$lambda_min, "1se" = object$lambda_1se, select_lambda(object, rule))
}

#' Explain why a cross-validation's own choices, given as numbers, yield more fits than taus
#' @param object (fspg or cv_fspg) A fit or a cross-validation.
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

# The relative distance within which a value printed to six digits is still its grid's.
grid_fuzz <- 5.001e-6

#' The positions of values on a grid, in the grid's order
#' @param values (numeric or NULL) The values; NULL means all.
#' @param grid (numeric) The grid.
#' @param name (string) The argument.
#' @noRd
locate <- function(values, grid, name) {
  if (is.null(values)) return(seq_along(grid))
  check_number(values, name, several = TRUE)
  found <- vapply(values, function(value) {
    nearest <- which.min(abs(grid - value))
    if (abs(grid[nearest] - value) <= grid_fuzz * value) return(nearest)
    neighbours <- c(max(grid[grid < value], -Inf), min(grid[grid > value], Inf))
    neighbours <- neighbours[is.finite(neighbours)]
    fspg_abort(
      "`", name, "` = ", grid_label(value), " is not on the fit's grid. The nearest ",
      if (length(neighbours) > 1L) "are " else "is ", listed(grid_label(neighbours)),
      ". Fits are not interpolated: use a value of the grid, or refit with `update(fit, ", name,
      " = ", grid_label(value), ")`."
    )
  }, 0L)
  which(seq_along(grid) %in% found)
}

#' The fit inside a cross-validation, or the fit itself
#' @param object (fspg or cv_fspg) Either.
#' @noRd
path_of <- function(object) if (inherits(object, "cv_fspg")) object$fit else object
