# Algorithm 1, with each proximal step found by trying every candidate minimiser.
paper_iterates <- function(x, y, tau, penalty, lambda, gamma, rounds, beta = 4, c = NULL, d = 0.5) {
  x <- cbind(1, x)
  if (is.null(c)) c <- max(eigen(crossprod(x))$values) / (2 * beta)
  w <- numeric(ncol(x))
  t(vapply(seq_len(rounds), function(k) {
    sigma <- c * k^d
    score <- pmin(pmax((y - x %*% w) / (beta / k^d), -1), 1) / 2 + tau - 0.5
    a <- drop(w + crossprod(x, score) / sigma)
    w <<- c(a[1], vapply(a[-1], searched_prox, 0, nrow(x) / sigma, lambda, penalty, gamma))
  }, w))
}

plain_fit <- function(rows, penalty, rounds, ...) {
  client <- rep_len(1:4, length(rows$y))
  fspg(by_rows(rows$x, client), split(rows$y, client), tau = 0.7, penalty = penalty, lambda = 0.05,
       gamma = if (penalty != "lasso") 2.4, standardize = FALSE, method = "plain",
       control = fspg_control(tol = 0, max_rounds = rounds, trace = TRUE, ...))
}

test_that("the plain method is Algorithm 1, iterate for iterate", {
  d <- awkward(60, 8, 1)
  d$x[, 1] <- pnorm(d$x[, 1])
  # The last schedule starts with steps so long that the proximal problem is not convex.
  schedules <- list(list(), list(beta = 1, d = 0.3), list(beta = 20, c = 6, d = 0.7))
  for (penalty in penalties) {
    for (schedule in schedules) {
      fit <- do.call(plain_fit, c(list(d, penalty, 100), schedule))
      expected <- do.call(paper_iterates, c(list(d$x, d$y, 0.7, penalty, 0.05, 2.4, 100), schedule))
      expect_lt(max(abs(fit$trace$coefficients - expected)), 1e-10)
      expect_equal(unname(coef(fit)), expected[100, ])
    }
  }
})

test_that("its smoothed objective never rises", {
  for (seed in 1:6) {
    d <- awkward(50, c(5, 80)[seed %% 2 + 1], seed)
    penalty <- penalties[seed %% 3 + 1]
    trace <- plain_fit(d, penalty, 1000)$trace
    expect_lte(max(diff(trace$smoothed)), 1e-14)
    w <- trace$coefficients[10, ]
    mu <- 4 / sqrt(11)
    excess <- mean(pmax(mu - abs(d$y - w[1] - d$x %*% w[-1]), 0)^2) / (4 * mu)
    expect_equal(trace$smoothed[10], objective(w, d$x, d$y, 0.7, 0.05, penalty, 2.4) + excess)
  }
})

test_that("it does not claim a tolerance that it has not reached", {
  d <- awkward(60, 8, 2)
  fit <- fspg(d$x, d$y, penalty = "lasso", lambda = 0.05, standardize = FALSE, method = "plain",
              control = fspg_control(tol = 0.01))
  expect_true(fit$converged)
  expect_lte(worst_gap(fit, d$x, d$y, "lasso"), 0.01)
})

test_that("the trace gives the smoothing in the units of the response", {
  d <- awkward(60, 3, 3)
  fit <- fspg(d$x, 50 * d$y, lambda = 0.05, method = "plain",
              control = fspg_control(tol = 0, max_rounds = 5, trace = TRUE))
  scale <- IQR(50 * d$y, type = 2) / 1.349
  expect_equal(fit$trace$mu, scale * 4 / sqrt(fit$trace$iteration + 1))
})
