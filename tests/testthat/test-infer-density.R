test_that("a small noisy group gets the error of its own median, with or without selection", {
  withr::local_seed(1)
  rows <- data.frame(g = rep(0:1, c(9000, 1000)), z = rnorm(10000))
  errors <- replicate(8, {
    rows$y <- rnorm(10000, sd = 1 + 99 * rows$g)
    error <- function(lambda) infer_terms(fspg(y ~ g + z, rows, lambda = lambda), "g", data = rows)
    c(error(0)$std.error, error(0.1)$std.error)
  })
  expect_lt(max(abs(rowMeans(errors) / sqrt(pi / 2 * (100^2 / 1000 + 1 / 9000)) - 1)), 0.12)
})

test_that("a spread that is far from linear still gets the asymptotic error", {
  withr::local_seed(1)
  x <- rnorm(40000)
  spread <- 0.3 + abs(x - 0.5)
  bread <- solve(crossprod(cbind(1, x) / sqrt(spread)))
  truth <- sqrt(pi / 2 * diag(bread %*% crossprod(cbind(1, x)) %*% bread))
  rows <- data.frame(x, y = spread * rnorm(40000))
  expect_lt(max(abs(infer_terms(fspg(y ~ x, rows, lambda = 0))$std.error / truth - 1)), 0.1)
})

test_that("published errors are met", {
  skip_if_not_installed("quantreg")
  skip_if_not_installed("AER")
  utils::data("engel", package = "quantreg", envir = environment())
  found <- infer_terms(fspg(foodexp ~ income, engel, lambda = 0))
  expect_equal(found$std.error / c(19.25066, 0.02828), c(1, 1), tolerance = 0.02)
  utils::data("CPS1988", "Grunfeld", package = "AER", envir = environment())
  model <- log(wage) ~ experience + I(experience^2) + education
  found <- infer_terms(fspg(model, CPS1988, lambda = 0))
  expect_lt(max(abs(found$std.error[-3] / c(0.02190, 0.00115, 0.00140) - 1)), 0.06)
  slopes <- anova(fspg(model, CPS1988, tau = c(0.25, 0.75), lambda = 0))
  expect_equal(slopes[["F value"]], 115, tolerance = 0.1)
  expect_false(anyNA(infer_terms(fspg(invest ~ value + capital, Grunfeld, lambda = 0))$std.error))
})
