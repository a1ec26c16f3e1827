skip_if_not_installed("lmtest")

test_that("an unpenalised fit has the tests of its own covariance, with rows found in any frame", {
  rows <- toy_frame()
  fit <- fspg(y ~ u + size, rows, tau = c(0.3, 0.7), lambda = 0)
  estimate <- as.vector(coef(fit))
  error <- sqrt(diag(vcov(fit)))
  tests <- lmtest::coeftest(fit)
  expect_equal(tests[, 2], error)
  expect_equal(tests[, 4], 2 * pt(-abs(estimate / error), infer_terms(fit)$df))
  expect_equal(confint(tests, level = 0.8), confint(fit, level = 0.8))
  expect_equal(lmtest::coefci(fit, level = 0.8), confint(fit, level = 0.8))
  expect_equal(lmtest::coeftest(fit, vcov)[, ], tests[, ])
  expect_identical(attr(lmtest::coeftest(fit, save = TRUE), "object"), fit)
  expect_equal(df.residual(tests), 1 / mean(1 / infer_terms(fit)$df))
  expect_refusal(lmtest::coeftest(fit, vcov(fit), cluster = TRUE), "`cluster` cannot change")
  doubled <- lmtest::coeftest(fit, 4 * vcov(fit), df = Inf)
  expect_equal(doubled[, "Pr(>|z|)"], 2 * pnorm(-abs(estimate / (2 * error))))
  expect_equal(lmtest::coeftest(fit, tau = 0.7, df = 5)[, 4],
               2 * pt(-abs(estimate / error), 5)[5:8], ignore_attr = TRUE)
  expect_refusal(lmtest::coeftest(fit, diag(8)), "names every term")
  expect_refusal(lmtest::coeftest(fit, lamda = 0), "`lambda`")
})

test_that("the tests agree with quantreg's on many rows", {
  skip_if_not_installed("quantreg")
  set.seed(1)
  rows <- data.frame(u = rnorm(4000), v = runif(4000))
  rows$y <- rows$u + rows$v + rnorm(4000)
  peer <- summary(quantreg::rq(y ~ u + v, 0.5, rows), se = "nid")$coefficients
  tests <- lmtest::coeftest(fspg(y ~ u + v, rows, lambda = 0, control = fspg_control(tol = 1e-8)))
  expect_equal(tests[, 1], peer[, 1], tolerance = 1e-3)
  # The two estimate the density in different ways.
  expect_lt(max(abs(tests[, 2] / peer[, 2] - 1)), 0.15)
})

test_that("a penalised fit is tested by its debiased estimates, and the heading says so", {
  d <- toy(n = 200)
  cv <- quietly(cv_fspg(d$xs, d$ys, penalty = "lasso", lambda = c(0.2, 0.1), nfolds = 2))
  inference <- infer_terms(cv)
  tests <- lmtest::coeftest(cv)
  columns <- c("estimate", "std.error", "statistic", "p.value")
  expect_equal(tests[, ], as.matrix(tidy(inference)[columns]), ignore_attr = TRUE)
  expect_equal(lmtest::coeftest(inference), tests)
  expect_equal(lmtest::coefci(inference, "x2"), confint(inference, "x2"))
  expect_output(print(tests), "debiased")
  expect_refusal(lmtest::coeftest(cv, diag(4)), "unpenalised")
})
