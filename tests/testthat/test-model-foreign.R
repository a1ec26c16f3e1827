test_that("other packages' terms are refused with what to write, by every route", {
  advice <- list(
    "client_effects = TRUE" = c(y ~ x + (1 | k), y ~ (x | k), y ~ (1 + x || k), y ~ x + strata(k)),
    "random effect" = c(y ~ x + diag(1 | k)), "factor[(]g[)]" = c(y ~ x + frailty.gamma(k)),
    "splines::ns" = c(y ~ s(x), as.formula("y ~ mgcv::te(x, w)")),
    "cluster = g" = c(y ~ x + cluster(k)),
    "Censoring" = c(Surv(y, k > 1) ~ x), "shifts nothing" = c(y ~ lag(y, -1), y ~ I(x - lag(x)))
  )
  for (pattern in names(advice)) {
    for (formula in advice[[pattern]]) {
      expect_error(fspg(formula, plain_sites()), pattern, class = "fspg_foreign_term")
      expect_error(frame_shard(formula, plain_sites()$A, NULL, NULL), pattern)
    }
  }
  bounds <- list(y = c(0, 30), x = c(0, 200), k = c(1, 3))
  expect_error(private_frame_rows(y ~ x + (1 | k), plain_sites()$A, bounds), "random effect")
})

test_that("a logical or, a user's own function and a lag that shifts are fitted", {
  d <- transform(plain_sites()$A, a = as.integer(k == 2), b = as.integer(w > 1.8))
  slopes <- function(formula) unname(coef(fspg(formula, d, lambda = 0)))
  expect_equal(slopes(y ~ x + (k == 2 | w > 1.8)), slopes(y ~ x + pmax(a, b)))
  expect_equal(slopes(y ~ x + (a | b)), slopes(y ~ x + pmax(a, b)))
  s <- sqrt
  expect_equal(slopes(y ~ s(x)), slopes(y ~ sqrt(x)))
  lag <- function(x) c(NA, x[-length(x)])
  d$before <- lag(d$x)
  expect_equal(suppressMessages(slopes(y ~ lag(x))), slopes(y ~ before))
})
