test_that("a formula's term names all of its columns, and a column's own name comes first", {
  fit <- function(factors) {
    coef(fspg(mpg ~ wt + factor(cyl), mtcars, lambda = 0.2, penalty_factor = factors))
  }
  expect_identical(fit(c("factor(cyl)" = 0)), fit(c(1, 0, 0)))
  expect_identical(fit(c("factor(cyl)8" = Inf, "factor(cyl)" = 0)), fit(c(1, 0, Inf)))
  expect_refusal(fit(c("factor(cly)" = 0)), "Did you mean \"factor(cyl)\"")
})
