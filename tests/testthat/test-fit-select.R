test_that("each criterion picks the minimum of its formula, computed from the rows", {
  d <- toy(n = 200, p = 30)
  fit <- fspg(d$xs, d$ys, tau = c(0.3, 0.8), penalty = "lasso", nlambda = 25)
  costs <- c(aic = 2, bic = log(200), hbic = log(200) * log(30))
  for (criterion in names(costs)) {
    expected <- sapply(fit$tau, function(tau) {
      coefficients <- coef(fit, tau = tau)
      loss <- apply(d$y - cbind(1, d$x) %*% coefficients, 2, check_loss, tau)
      fit$lambda[which.min(log(loss) + colSums(coefficients != 0) * costs[[criterion]] / 400)]
    })
    expect_identical(select_lambda(fit, criterion), expected)
    expect_identical(coef(fit, criterion)[, 2], coef(fit, expected[2], 0.8))
  }
  expect_true(all(select_lambda(fit, "hbic") >= select_lambda(fit, "aic")))
})

test_that("with more columns than rows, a fit that interpolates is passed over", {
  d <- toy(n = 60, p = 200)
  fit <- fspg(d$x, d$y, lambda = c(0.4, 0.3, 0.2, 0.15, 0.001))
  expect_gt(fit$df[5], 30)
  expect_true(all(c("x1", "x2") %in% tidy(fit, "hbic", zeros = FALSE)$term))
  expect_gt(select_lambda(fit, "aic"), 0.001)
  expect_refusal(select_lambda(fit, "gcv"), "`criterion`")
  expect_refusal(select_lambda(d), "`object`")
})

test_that("a fit may have half as many coefficients as rows, the intercept included, and no more", {
  d <- toy(n = 20, p = 10)
  # The response lies on a plane in the first `terms` columns, so the full fit scores far better.
  chosen <- function(terms) {
    x <- d$x[, seq_len(terms)]
    select_lambda(fspg(x, rowSums(x) + d$y / 1000, penalty = "lasso", lambda = c(9, 0)), "aic")
  }
  expect_identical(chosen(9), 0)
  expect_identical(chosen(10), 9)
})
