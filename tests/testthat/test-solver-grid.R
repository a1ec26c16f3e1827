# The least held-out loss on the default grid, over that on one that goes 1,000 times further.
shortfall <- function(x, y, ...) {
  run <- function(...) quietly(cv_fspg(x, y, foldid = rep_len(1:5, length(y)), ...))
  default <- run(...)
  longer <- run(lambda = c(default$lambda, min(default$lambda) * 0.5^(1:10)), ...)
  min(default$loss) / min(longer$loss) - 1
}

test_that("the default grid reaches the least loss of a ridge fit and of collinear columns", {
  d <- toy(n = 200, p = 10)
  expect_lt(shortfall(d$x, d$y, penalty = "lasso", alpha = 0), 0.005)
  u <- runif(200, 10, 12)
  expect_lt(shortfall(outer(u, 1:3, "^"), sin(3 * u) + rnorm(200, sd = 0.1)), 0.005)
})

test_that("the default grid reaches the faint bands of a spectrum", {
  set.seed(1)
  peaks <- outer(1:12 / 13, 1:60 / 61, function(centre, at) exp(-(at - centre)^2 / 0.05))
  amounts <- matrix(rnorm(200 * 12), 200)
  x <- 30 * rnorm(200) + amounts %*% peaks + rnorm(200 * 60, sd = 1e-4)
  y <- amounts[, 6] + rnorm(200, sd = 0.1)
  expect_lt(shortfall(x, y, penalty = "lasso"), 0.005)

  # Only a ridge term far under the largest curvature lets the faint bands in.
  ridge <- function(...) {
    quietly(cv_fspg(x, y, penalty = "lasso", alpha = 0, foldid = rep_len(1:5, 200), ...,
                    control = fspg_control(max_rounds = 200)))
  }
  default <- ridge()
  expect_true(all(default$proved))
  expect_lt(min(default$loss), 1.005 * min(ridge(lambda = 10^-(6:11))$loss))
})

test_that("one dominant predictor does not hide the next", {
  d <- toy(n = 300, p = 3)
  y <- 1e4 * d$x[, 1] + 3 * d$x[, 2] + rnorm(300, sd = 0.5)
  expect_silent(fit <- fspg(d$x, y))
  expect_equal(coef(fit, "bic")[["x2"]], 3, tolerance = 0.05)
})

test_that("the default grid stops soon after noise starts to enter", {
  d <- toy(n = 300, p = 200)
  fit <- fspg(d$x, d$y, penalty = "lasso")
  expect_length(fit$lambda, 50)
  expect_lt(max(fit$df), 75)
  expect_gt(summary(fit)$fits$noise_terms[50], 12)
})

test_that("a tail reaches as far beside the median as it does alone", {
  for (p in c(10, 150)) {
    d <- toy(n = 100, p = p)
    end <- function(tau) min(quietly(fspg(d$x, d$y, tau, "lasso", nlambda = 20))$lambda)
    expect_lt(end(c(0.5, 0.95)), 1.6 * end(0.95))
  }
})

test_that("the grid does not depend on units, splits, repeats, the penalty or folds", {
  for (p in c(5, 40)) {
    d <- toy(n = 150, p = p)
    counts <- rep_len(c(2, 0, 1, 3), 150)
    rows <- rep(1:150, counts)
    grid <- function(...) fspg(..., nlambda = 6)$lambda
    expected <- grid(d$x[rows, ], d$y[rows])
    expect_identical(grid(d$x, d$y, weights = counts, client = d$client), expected)
    expect_identical(grid(1e3 * d$x[rows, ] + 7, d$y[rows] / 9, penalty = "lasso"), expected)
    cv <- quietly(cv_fspg(d$x[rows, ], d$y[rows], nlambda = 6, nfolds = 3))
    expect_identical(cv$lambda, expected)
  }
})

test_that("a given length and ratio make a geometric grid", {
  d <- toy()
  for (nlambda in c(1, 2, 7, 50)) {
    expect_length(fspg(d$x, d$y, nlambda = nlambda)$lambda, nlambda)
    lambda <- fspg(d$x, d$y, nlambda = nlambda, lambda_min_ratio = 0.003)$lambda
    expect_equal(lambda / lambda[1], 0.003^seq(0, 1, length.out = nlambda), tolerance = 1e-13)
  }
})
