# Many rows and few columns are answered from the unsettled rows alone. A sparse matrix never is.

many_rows <- function(seed, n = 12000) {
  set.seed(seed)
  x <- cbind(rnorm(n, 50), rexp(n)^2, rbinom(n, 1, 0.01), 1e-6 * rnorm(n))
  list(x = x, y = drop(x %*% c(1, 0.5, 2, 0)) + rt(n, 1.5), weights = sample(0:3, n, TRUE))
}

test_that("a fit to many rows is the linear program's, at any tau and with weights", {
  skip_if_not_installed("quantreg")
  d <- many_rows(1)
  taus <- c(0.02, 0.5, 0.9)
  fit <- fspg(d$x, d$y, taus, lambda = 0, weights = d$weights)
  expect_true(all(fit$proved))
  for (k in seq_along(taus)) {
    best <- quantreg::rq.fit.fnb(cbind(1, d$x) * d$weights, d$y * d$weights, taus[k], eps = 1e-9)
    loss <- function(w) weighted_loss(d$y - drop(cbind(1, d$x) %*% w), taus[k], d$weights)
    expect_equal(loss(fit$coefficients[, 1, k]), loss(best$coefficients), tolerance = 1e-9)
    expect_equal(unname(fit$loss[1, k]), loss(fit$coefficients[, 1, k]), tolerance = 1e-12)
  }
})

test_that("screening changes no cross-validated path beyond rounding, and threads change no bit", {
  skip_if_not_installed("Matrix")
  d <- many_rows(2)
  run <- function(x, threads = 1) {
    quietly(cv_fspg(x, d$y, 0.3, nlambda = 8, foldid = rep_len(1:3, 12000),
                    control = fspg_control(threads = threads)))
  }
  screened <- run(d$x)
  whole <- run(Matrix::Matrix(d$x, sparse = TRUE))
  expect_equal(screened$fit$coefficients, whole$fit$coefficients, tolerance = 1e-8)
  expect_equal(screened$loss, whole$loss, tolerance = 1e-10)
  expect_identical(run(d$x, threads = 2)$fit$coefficients, screened$fit$coefficients)
})
