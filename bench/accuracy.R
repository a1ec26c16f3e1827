# True gaps, by linear programming, of default fits to random problems of many awkward kinds.
source("bench/common.R")

designs <- list(
  normal = identity,
  binary = function(x) (x > 0.8) + 0,
  skewed = function(x) exp(1.2 * x),
  duplicated = function(x) cbind(x, x[, 1]),
  `wild units` = function(x) x * rep(10^runif(ncol(x), -2, 3), each = nrow(x)),
  `near copy` = function(x) cbind(x, x[, 1] + 10^-runif(1, 1, 3) * rnorm(nrow(x)))
)

responses <- list(
  function(signal) signal + rnorm(length(signal)),
  function(signal) signal + rt(length(signal), 2),
  function(signal) round(signal + rnorm(length(signal))),
  function(signal) pmax(signal + rnorm(length(signal)) - quantile(signal, 0.8), 0),
  function(signal) signal + 1e-3 * rnorm(length(signal))
)

#' The gap, from a program in an orthonormal basis, which survives collinear columns
#' @param w (numeric) Coefficients.
#' @param x,y (matrix, numeric) The data.
#' @param tau (number) The quantile level.
#' @param slope (numeric) The penalty's slopes at `w`.
#' @return NA if the fit interpolates, or the program was not solved.
#' @noRd
robust_gap <- function(w, x, y, tau, slope) {
  lp <- with_penalty_rows(x, y, slope)
  residual <- drop(lp$y - lp$x %*% w)
  size <- check_loss(residual, tau)
  if (size <= 1e-6 * sd(y)) return(NA)
  basis <- qr(lp$x, tol = 1e-9)
  basis <- qr.Q(basis)[, seq_len(basis$rank), drop = FALSE] * sqrt(length(residual))
  best <- suppressWarnings(quantreg::rq.fit.fnb(basis, residual / size, tau, eps = 1e-9))
  gap <- 1 / check_loss(best$residuals, tau) - 1
  if (isTRUE(gap > -1e-6)) gap else NA
}

keep(name = "accuracy", across(function(design) {
  fits <- across(function(seed) {
    set.seed(seed)
    n <- sample(c(12, 30, 100, 200, 400, 2000), 1)
    p <- sample(if (n > 200) c(2, 10, 30) else c(1, 5, 20, 60, 150), 1)
    x <- designs[[design]](correlated_normals(n, p, sample(c(0, 0.5, 0.9, 0.99), 1)))
    first <- x[, seq_len(min(p, 4)), drop = FALSE]
    y <- sample(responses, 1)[[1]](drop(first %*% (rnorm(ncol(first)) / sd(c(first, 1)))))
    tau <- sample(c(0.01, 0.05, 0.25, 0.5, 0.7, 0.95, 0.99), 1)
    penalty <- sample(c("lasso", "mcp", "scad"), 1)
    fit <- suppressMessages(fspg(x, y, tau, penalty, gamma = 3, nlambda = 20, standardize = FALSE,
                                 lambda_min_ratio = if (n > 2 * p) 0.01 else 0.15))
    across(function(k) {
      w <- coef(fit, drop = FALSE)[, k]
      data.frame(gap = robust_gap(w, x, y, tau, penalty_slope(w[-1], fit$lambda[k], penalty, 3)),
                 converged = fit$converged[k])
    }, k = unique(ceiling(length(fit$lambda) * 1:5 / 5)))
  }, seed = 1:200 + 1000 * match(design, names(designs)))
  gaps <- na.omit(fits$gap)
  data.frame(design, fits = length(gaps), over_tol = sum(gaps > 1e-4), worst_gap = max(gaps),
             unconverged = sum(!fits$converged))
}, design = names(designs)))
