test_that("a fit saved by the first release gets the intervals of the same fit made today", {
  saved <- readRDS(test_path("fixtures", "fit-format-1.rds"))$object
  ends <- function(fit) confint(fit, lambda = saved$lambda[3], tau = 0.25)
  expect_true(all(is.finite(ends(saved))))
  expect_equal(ends(saved), ends(update(saved, lambda = saved$lambda)), tolerance = 1e-3)
})

test_that("a fit that passes through its rows, or nearly, is not refused them", {
  withr::local_seed(1)
  rows <- data.frame(x = rnorm(200), site = 1:4)
  for (noise in c(0, 1e-12, 1e-9)) {
    rows$y <- 2 * rows$x + 1000 * rows$site + noise * rnorm(200)
    own <- fspg(y ~ x, rows, client = site, client_effects = TRUE, lambda = 0)
    expect_equal(unname(fitted(own)), rows$y)
  }
  constant <- fspg(y ~ x, transform(rows, y = 0), lambda = 0)
  expect_equal(unname(fitted(constant)), numeric(200))
})
