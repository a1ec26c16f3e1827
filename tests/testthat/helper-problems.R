# Problems for the tests of the solvers.

crime_x <- as.matrix(crime[setdiff(names(crime), c("state", "community", "ViolentCrimesPerPop"))])
crime_y <- crime$ViolentCrimesPerPop

# Correlated columns, a few of which matter, and heavy-tailed noise.
awkward <- function(n, p, seed, rho = 0.5) {
  set.seed(seed)
  x <- matrix(rnorm(n * p), n)
  for (j in seq_len(p)[-1]) x[, j] <- rho * x[, j - 1] + sqrt(1 - rho^2) * x[, j]
  list(x = x, y = drop(x %*% (rnorm(p) * (seq_len(p) <= 4))) + rt(n, 3))
}

# A fit of the objective as stated, which must converge without a warning.
literal_fit <- function(x, y, ...) {
  fit <- testthat::expect_warning(quietly(fspg(x, y, ..., standardize = FALSE)), NA)
  testthat::expect_true(all(fit$converged))
  fit
}

worst_gap <- function(fit, x, y, penalty, at = seq_along(fit$lambda)) {
  coefficients <- coef(fit, drop = FALSE)
  gamma <- if (penalty == "scad") 3.7 else 3
  max(vapply(at, function(k) {
    stationarity_gap(coefficients[, k], x, y, fit$tau, fit$lambda[k], penalty, gamma)
  }, 0))
}

expect_stationary <- function(x, y, penalty, ..., tol = 1e-4) {
  fit <- literal_fit(x, y, penalty = penalty, ..., control = fspg_control(tol = tol))
  testthat::expect_lte(max(fit$gap), tol)
  testthat::expect_lte(worst_gap(fit, x, y, penalty), max(tol, 2e-8))
}

penalties <- c("lasso", "mcp", "scad")
