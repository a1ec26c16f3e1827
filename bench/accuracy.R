# True gaps by linear programming, beside the proved ones, of default fits to random
# problems of many awkward kinds.
source("bench/common.R")

designs <- list(
  normal = identity,
  binary = function(x) (x > 0.8) + 0,
  skewed = function(x) exp(1.2 * x),
  duplicated = function(x) cbind(x, x[, 1]),
  `wild units` = function(x) x * rep(10^runif(ncol(x), -2, 3), each = nrow(x)),
  `near copy` = function(x) cbind(x, x[, 1] + 10^-runif(1, 1, 7) * rnorm(nrow(x))),
  `cubic in years` = function(x) {
    cbind(x, outer(round(2005 + 8 * x[, 1] + rnorm(nrow(x))), 1:3, "^"))
  },
  `degrees` = function(x) {
    north <- 59.9 + 0.02 * runif(nrow(x))
    east <- 10.7 + 0.02 * runif(nrow(x))
    cbind(x, north, east, north^2, east^2, north * east)
  },
  `start and end times` = function(x) {
    start <- 1.7e9 + 3e7 * runif(nrow(x))
    cbind(x, start, end = start + 60 * pnorm(x[, 1] + rnorm(nrow(x))))
  }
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
  basis <- qr(lp$x, tol = 1e-13)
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
    tau <- sample(c(1e-4, 0.01, 0.05, 0.25, 0.5, 0.7, 0.95, 0.99, 1 - 1e-4), 1)
    penalty <- sample(c("lasso", "mcp", "scad"), 1)
    fit_at <- function(...) {
      suppressWarnings(suppressMessages(
        fspg(x, y, tau, penalty, gamma = 3, standardize = FALSE, ...)
      ))
    }
    # One problem in five, of those with rows to spare, is unpenalised.
    fit <- if (seed %% 5 == 0 && n > 2 * ncol(x)) {
      fit_at(lambda = 0)
    } else {
      fit_at(nlambda = 20, lambda_min_ratio = if (n > 2 * p) 0.01 else 0.15)
    }
    across(function(k) {
      w <- coef(fit, drop = FALSE)[, k]
      data.frame(gap = robust_gap(w, x, y, tau, penalty_slope(w[-1], fit$lambda[k], penalty, 3)),
                 bound = fit$gap[k], converged = fit$converged[k] && fit$proved[k])
    }, k = unique(ceiling(length(fit$lambda) * 1:5 / 5)))
  }, seed = 1:40 + 1000 * match(design, names(designs)))
  judged <- fits[fits$converged & !is.na(fits$gap), ]
  data.frame(design, fits = nrow(judged), over_tol = sum(judged$gap > 1e-4),
             over_bound = sum(judged$gap > judged$bound + 1e-7), worst_gap = max(judged$gap),
             unconverged = sum(!fits$converged))
}, design = names(designs)))
