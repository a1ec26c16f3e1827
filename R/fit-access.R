# Reading a fit: its path, its columns, and the fits that `lambda` and `tau` pick out.

#' The fit inside a cross-validation, or the fit itself
#' @param object (fspg or cv_fspg)
#' @noRd
path_of <- function(object) if (inherits(object, "cv_fspg")) object$fit else object

#' The names of a fit's columns
#' @param fit (fspg)
#' @noRd
slope_names <- function(fit) dimnames(fit$coefficients)[[1L]][-1L]

#' The least half-width of the band in which a fit smoothed its loss, in the response's units
#' @param fit (fspg)
#' @noRd
fit_smoothing <- function(fit) fit$settings$smoothing * fit$response_scale

#' The coefficients of some fits, with the intercept's row
#' @param fit (fspg)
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

#' The fits that `lambda` and `tau` pick out
#' @param object (fspg or cv_fspg)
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
#' @param object (fspg or cv_fspg)
#' @param rule (string) The rule's full name.
#' @noRd
rule_lambda <- function(object, rule) {
  switch(rule, min = object$lambda_min, "1se" = object$lambda_1se, select_lambda(object, rule))
}

# The relative distance within which a value printed to six digits is still its grid's.
grid_fuzz <- 5.001e-6

#' The positions of values on a grid, in the grid's order
#' @param values (numeric or NULL) The values; NULL means all.
#' @param grid (numeric), name (string)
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

#' Whether a fit penalises any term at each of some lambdas
#' @param fit (fspg), lambda (numeric)
#' @noRd
is_penalised <- function(fit, lambda) {
  factors <- penalty_factors(fit)
  lambda > 0 & any(factors > 0 & is.finite(factors))
}
