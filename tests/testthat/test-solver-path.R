terms_at <- function(fit) colSums(coef(fit, drop = FALSE)[-1, , drop = FALSE] != 0)

test_that("the automatic path starts where the first term enters, with ties too", {
  for (seed in 1:12) {
    d <- awkward(150, 6, seed)
    y <- list(d$y, round(d$y), pmax(d$y - quantile(d$y, 0.6), 0))[[seed %% 3 + 1]]
    tau <- c(0.5, 0.8)[seed %% 2 + 1]
    fit <- literal_fit(d$x, y, tau = tau, nlambda = 3)
    expect_equal(terms_at(fit)[[1]], 0)
    gain <- function(lambda) {
      best <- weighted_lasso(d$x, y, tau, rep(lambda, 6))
      1 - objective(best, d$x, y, tau, lambda, "lasso") / fit$loss[1]
    }
    expect_lt(gain(fit$lambda[1]), 1e-5)
    expect_gt(gain(0.9 * fit$lambda[1]), 1e-6)
  }
})

test_that("giving the automatic lambdas gives the automatic fit", {
  d <- awkward(120, 15, 1)
  fit <- fspg(d$x, d$y, tau = 0.3)
  expect_identical(coef(fspg(d$x, d$y, tau = 0.3, lambda = fit$lambda)), coef(fit))
  expect_equal(terms_at(fspg(d$x, d$y, tau = 0.3, lambda = fit$lambda[1]))[[1]], 0)
})

test_that("a path that saturates ends early and says so", {
  d <- awkward(25, 60, 2)
  for (penalty in penalties) {
    expect_message(fit <- fspg(d$x, d$y, penalty = penalty, lambda_min_ratio = 1e-3), "saturat")
    expect_lt(length(fit$lambda), 50)
    last <- length(fit$lambda)
    expect_true(terms_at(fit)[last] > 12.5 && terms_at(fit)[last - 1] <= 12.5)
  }
})

test_that("the response's scale is its interquartile range, or the spread of what is not tied", {
  d <- awkward(100, 2, 3)
  scale_of <- function(y, ...) fspg(d$x, y, lambda = 0.1, ...)$response_scale
  expect_equal(scale_of(d$y), IQR(d$y, type = 2) / 1.349)
  weights <- rpois(100, 2)
  expect_equal(scale_of(d$y, weights = weights), IQR(rep(d$y, weights), type = 2) / 1.349)
  expect_equal(scale_of(c(numeric(95), 1, 2, 7, 30, 1e9)), 7)
})

test_that("the legs of a path share their rounds, and every lambda is solved in full", {
  d <- awkward(150, 40, 4)
  for (penalty in penalties) {
    fit <- literal_fit(d$x, d$y, penalty = penalty, lambda_min_ratio = 0.05)
    expect_lt(fit$rounds, sum(fit$iterations) / 2)
    expect_lte(worst_gap(fit, d$x, d$y, penalty), 1e-4)
  }
})

test_that("a fit does not depend on the lambdas after it", {
  d <- awkward(100, 30, 5)
  fit <- fspg(d$x, d$y)
  for (k in c(8, 9, 23, 41)) {
    expect_identical(coef(fspg(d$x, d$y, lambda = fit$lambda[1:k])), coef(fit)[, 1:k])
  }
})

test_that("no fit of a concave path is worse than the one before it would be", {
  for (seed in 1:10) {
    d <- awkward(60, 30, seed, rho = 0.9)
    fit <- literal_fit(d$x, d$y, tau = 0.7)
    before <- vapply(seq_along(fit$lambda)[-1], function(k) {
      objective(coef(fit)[, k - 1], d$x, d$y, 0.7, fit$lambda[k], "mcp", 3)
    }, 0)
    expect_lte(max(fit$objective[-1] / before), 1 + 2e-4)
  }
})

test_that("a trace follows each lambda in order to its fit, whichever leg solved it", {
  d <- awkward(60, 30, 1, rho = 0.9)
  fit <- fspg(d$x, d$y, tau = 0.7, control = fspg_control(trace = TRUE))
  expect_identical(coef(fit), coef(fspg(d$x, d$y, tau = 0.7)))
  expect_equal(fit$trace$lambda, rep(fit$lambda, fit$iterations))
  expect_equal(fit$trace$objective[cumsum(fit$iterations)], fit$objective)
})

test_that("with a ridge share, the automatic path still starts where the first term enters", {
  d <- awkward(150, 6, 1)
  start <- function(alpha) fspg(d$x, d$y, penalty = "lasso", alpha = alpha, nlambda = 2)
  expect_equal(terms_at(start(0.25))[[1]], 0)
  expect_equal(start(0.25)$lambda[1], 4 * start(1)$lambda[1], tolerance = 0.05)
})

test_that("`dfmax` keeps the fits of the whole path that come before the first with more terms", {
  d <- toy(n = 120, p = 30)
  for (tau in list(0.5, c(0.2, 0.7))) {
    for (penalty in c("lasso", "mcp")) {
      whole <- quietly(fspg(d$x, d$y, tau, penalty))
      kept <- seq_len(which(apply(cbind(whole$df), 1, max) > 6)[1] - 1)
      expect_message(short <- fspg(d$x, d$y, tau, penalty, dfmax = 6), "next has more terms")
      expect_identical(short$coefficients, whole$coefficients[, kept, , drop = FALSE])
      expect_false(short$saturated)
      given <- quietly(fspg(d$x, d$y, tau, penalty, whole$lambda, dfmax = 6))
      expect_identical(given$lambda, whole$lambda[kept])
    }
  }
  folds <- rep_len(1:4, 120)
  whole <- quietly(cv_fspg(d$x, d$y, foldid = folds))
  short <- quietly(cv_fspg(d$x, d$y, foldid = folds, dfmax = 1))
  expect_equal(short$loss, whole$loss[seq_along(short$lambda)], tolerance = 1e-12)
  expect_match(short$notes, "larger `dfmax`")
  expect_message(first <- fspg(d$x, d$y, lambda = c(0.01, 0), dfmax = 2), "first has more terms")
  expect_identical(first$lambda, 0.01)
  for (bad in list(-1, 2.5, NA, "3", 1:2)) expect_refusal(fspg(d$x, d$y, dfmax = bad), "dfmax")
})

test_that("each lambda of a ridge path has its own fit, though all the terms are in at the first", {
  d <- toy(n = 150, p = 60)
  lambda <- 0.9^(0:11)
  path <- fspg(d$x, d$y, penalty = "lasso", alpha = 0, lambda = lambda)
  alone <- vapply(lambda, function(one) {
    fspg(d$x, d$y, penalty = "lasso", alpha = 0, lambda = one)$objective
  }, 0)
  expect_equal(path$objective, alone, tolerance = 2e-4)
})
