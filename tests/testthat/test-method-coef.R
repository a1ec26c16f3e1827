test_that("coefficients have a column for each fit, tau increasing and lambda decreasing", {
  d <- toy()
  fit <- fspg(d$x, d$y, c(0.8, 0.3), "lasso", c(0.01, 0.1), standardize = FALSE, control = tight)
  expected <- mapply(exact_lasso, tau = c(0.3, 0.3, 0.8, 0.8), slope = c(0.1, 0.01),
                     MoreArgs = d[c("x", "y")])
  expect_equal(unname(coef(fit)), expected, tolerance = 1e-5)
  expect_identical(colnames(coef(fit))[2:3], c("tau=0.3,lambda=0.01", "tau=0.8,lambda=0.1"))
  expect_identical(coef(fit, c(0.01, 0.1)), coef(fit))
  expect_identical(coef(fit, 0.01, 0.1 + 0.2), coef(fit)[, 2])
  expect_identical(colnames(coef(fit, lambda = 0.1)), c("tau=0.3", "tau=0.8"))
  expect_identical(dim(coef(fit, 0.1, 0.8, drop = FALSE)), c(5L, 1L))
})

test_that("a lambda as printed is found, and one off the grid is refused with its neighbours", {
  d <- toy()
  fit <- fspg(d$x, d$y)
  expect_identical(coef(fit, signif(fit$lambda, 6)), coef(fit))
  fit <- fspg(d$x, d$y, lambda = c(0.3, 0.1, 0.01))
  expect_refusals({
    coef(fit, lambda = 0.05)
    predict(fit, d$x, lambda = 0)
    coef(fit, tau = 0.9)
    coef(fit, lambda = "min")
  })
})

test_that("a cross-validation gives each tau its own lambda", {
  d <- toy(p = 10)
  cv <- quietly(cv_fspg(d$x, d$y, tau = c(0.2, 0.9), penalty = "lasso", nlambda = 15))
  expect_true(cv$lambda_min[1] != cv$lambda_min[2] && all(cv$lambda_1se > cv$lambda_min))
  for (k in 1:2) {
    expect_identical(coef(cv)[, k], coef(cv$fit, cv$lambda_min[k], cv$tau[k]))
    expect_identical(coef(cv, "1se")[, k], coef(cv$fit, cv$lambda_1se[k], cv$tau[k]))
  }
  expect_identical(coef(cv, "lambda.1se"), coef(cv, "1se"))
  expect_identical(coef(cv, cv$lambda[3]), coef(cv$fit, cv$lambda[3]))
  expect_equal(predict(cv, d$x, "1se", sort = FALSE), cbind(1, d$x) %*% coef(cv, "1se"))
})

test_that("a cross-validation's choices, given as numbers, apply to every tau and say so", {
  d <- toy(p = 10)
  cv <- quietly(cv_fspg(d$x, d$y, tau = c(0.2, 0.9), penalty = "lasso", nlambda = 15))
  expect_message(crossed <- coef(cv, cv$lambda_min), "lambda = \"min\"", class = "fspg_note")
  expect_identical(crossed, coef(cv$fit, cv$lambda_min))
  expect_message(predict(cv, d$x, cv$lambda_min), "every tau")
  expect_message(tidy(cv, cv$lambda_min), "every tau")
  expect_silent(coef(cv, cv$lambda[1:2]))
})

test_that("a lambda that differs from the grid's in its fifth digit is not taken for it", {
  fit <- fspg(mpg ~ wt, mtcars, lambda = c(0.3, 0.1))
  expect_refusal(coef(fit, 0.10001), "0.10001", "grid")
})
