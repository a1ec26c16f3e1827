# Spending is counted in zero-concentrated privacy, rho, which adds up over queries however they are
# chosen. It is converted to (epsilon, delta) as in Canonne, Kamath and Steinke (arXiv:2004.00010):
#   delta = min over a > 1 of exp((a - 1) (a rho - epsilon)) (1 - 1 / a)^a / (a - 1).
# Every order `a` gives a true bound, so a search that misses the best one errs on the safe side.

# The range of log(a - 1) that is searched.
log_orders <- c(-20, 30)

#' What the conversion at one order adds to `a * rho` to give epsilon
#' @param excess (number) The order less 1.
#' @param delta (number) Between 0 and 1.
#' @noRd
conversion_cost <- function(excess, delta) {
  -(log(delta) + log1p(excess)) / excess - log1p(1 / excess)
}

#' The rho that a guarantee allows, rounded down by more than any sum of charges can be
#' @param epsilon,delta (number)
#' @noRd
rho_allowed <- function(epsilon, delta) {
  at <- function(order) (epsilon - conversion_cost(exp(order), delta)) / (1 + exp(order))
  best <- stats::optimize(at, log_orders, maximum = TRUE, tol = 1e-9)$objective
  max(best, 0) * (1 - 1e-9)
}

#' The epsilon that a rho amounts to
#' @param rho (number) At least 0.
#' @param delta (number) Between 0 and 1.
#' @noRd
epsilon_of <- function(rho, delta) {
  if (rho <= 0) return(0)
  at <- function(order) (1 + exp(order)) * rho + conversion_cost(exp(order), delta)
  max(stats::optimize(at, log_orders, tol = 1e-9)$objective, 0)
}

#' The rho of some queries
#' @param sigma (numeric) For each, the scale of the noise that one holder adds.
#' @param honest (integer) How many holders' noise is sure to be in the total.
#' @noRd
rho_charged <- function(sigma, honest) sum(private_limits()$sensitivity^2 / (2 * honest * sigma^2))

#' The least noise that costs no more than a rho
#' @param rho (number) What one query may cost.
#' @param honest (integer) As in `rho_charged()`.
#' @noRd
sigma_for <- function(rho, honest) {
  limits <- private_limits()
  max(ceiling(limits$sensitivity / sqrt(2 * honest * rho)), limits$min_sigma)
}

#' Refuse an epsilon or a delta that is no guarantee
#' @param epsilon,delta (any) The arguments, with NULL for a missing one.
#' @noRd
check_guarantee <- function(epsilon, delta) {
  if (is.null(epsilon)) {
    fspg_abort("`epsilon` is missing. It has no default: smaller is more private, and 1 is usual.")
  }
  check_number(epsilon, "epsilon", lower = 1e-4, upper = 1e6)
  check_number(delta, "delta", upper = 1, open = c(TRUE, TRUE))
}
