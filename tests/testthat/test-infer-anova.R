test_that("a column that the client effects absorb is no restriction", {
  rows <- inference_rows()
  fit <- function(model, ...) {
    fspg(model, rows, ..., client = site, client_effects = TRUE, lambda = 0)
  }
  small <- fit(y ~ x1)
  expected <- anova(small, fit(y ~ x1 + x1:site), data = rows)
  expect_warning(star <- fit(y ~ x1 * site), class = "fspg_constant_within")
  expect_identical(expected$Df, 2)
  expect_equal(unlist(anova(small, star, data = rows)), unlist(expected), tolerance = 1e-3)
  star <- suppressWarnings(fit(y ~ x1 + site, tau = c(0.3, 0.7)))
  plain <- fit(y ~ x1, tau = c(0.3, 0.7))
  expect_equal(anova(star, data = rows), anova(plain, data = rows), tolerance = 1e-3)
})

test_that("what would not fit in memory is refused, and the test of each slope still runs", {
  rows <- inference_rows()
  fit <- fspg(y ~ . - site, rows, tau = 20:80 / 100, lambda = 0)
  withr::local_options(fspg.max_memory = 1e6)
  expect_error(anova(fit), "360 restrictions.*`tau`.*`joint = FALSE`", class = "fspg_limit")
  expect_error(vcov(fit), "427 coefficients.*`tau`", class = "fspg_limit")
  expect_identical(anova(fit, joint = FALSE)$Df, rep(60, 6))
  withr::local_options(fspg.max_memory = 1e5)
  expect_error(confint(fit), "6 columns at 61 taus", class = "fspg_limit")
})
