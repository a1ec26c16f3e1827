test_that("the expected number of noise terms is the number that enter, on average", {
  set.seed(1)
  for (tau in c(0.5, 0.8)) {
    counts <- replicate(40, {
      x <- matrix(rnorm(300 * 60), 300)
      fit <- fspg(x, x[, 1] - x[, 2] + rt(300, 2), tau, "lasso", 2 * sqrt(tau * (1 - tau) / 300))
      c(found = sum(coef(fit)[-(1:3)] != 0), expected = summary(fit)$fits$noise_terms)
    })
    expect_equal(mean(counts["found", ]), mean(counts["expected", ]), tolerance = 0.25)
  }
})

test_that("the pivotal lambda is the last of the grid above the normal quantile of the score", {
  d <- toy(n = 200, p = 30)
  fit <- fspg(d$x, d$y, tau = c(0.5, 0.8))
  last_above <- function(allowed) {
    level <- qnorm(1 - allowed / 60) * sqrt(fit$tau * (1 - fit$tau) / 200)
    vapply(level, function(each) min(fit$lambda[fit$lambda >= each]), 0)
  }
  expect_identical(select_lambda(fit, "pivotal"), last_above(0.1))
  expect_identical(select_lambda(fit, "pivotal", noise_terms = 2), last_above(2))
  expect_identical(tidy(fit, "pivotal", 0.5), tidy(fit, last_above(0.1)[1], 0.5))
  expect_equal(predict(fit, d$x, "pivotal", sort = FALSE), cbind(1, d$x) %*% coef(fit, "pivotal"))
})

test_that("noise terms follow units, penalty factors and the ridge share", {
  d <- toy(n = 200, p = 30)
  noise <- function(x, ...) summary(fspg(x, d$y, penalty = "lasso", ...))$fits$noise_terms
  expected <- noise(d$x, lambda = 0.08)
  expect_equal(expected, 60 * pnorm(-0.08 * sqrt(800)))
  unit <- scale(d$x) * sqrt(200 / 199)
  expect_equal(noise(10 * unit, lambda = 0.8, standardize = FALSE), expected)
  expect_equal(noise(d$x, lambda = 0.16, alpha = 0.5), expected)
  expect_equal(noise(cbind(d$x, one = 1), lambda = 0.08), expected)
  factors <- c(0, Inf, rep(2, 28))
  expect_equal(noise(d$x, lambda = 0.04, penalty_factor = factors), expected * 28 / 30)
  expect_identical(noise(d$x, lambda = 9, penalty_factor = c(x1 = 0)), 0)
})

test_that("a path that cannot have a pivotal lambda says so", {
  d <- toy()
  expect_message(select_lambda(fspg(d$x, d$y, lambda = 0.01), "pivotal"), "larger `lambda`")
  expect_refusal(coef(fspg(d$x, d$y, lambda = 0.1, alpha = 0), "pivotal"), "ridge")
})
