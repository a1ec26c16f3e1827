skip_if_not_private()

# A rare reference level, two nearly equal columns, a year with its square, and unequal spreads.
awkward <- withr::with_seed(1, {
  n <- 8000
  data <- data.frame(year = sample(1990:2020, n, replace = TRUE), a = rnorm(n))
  data$g <- factor(sample(c("r", "p", "q"), n, TRUE, c(0.01, 0.6, 0.39)), c("r", "p", "q"))
  data$b <- data$a + rnorm(n) / 50
  spread <- c(2, 0.5, 1.5)[data$g]
  transform(data, y = (year - 2000)^2 / 500 + a + 2 * b + (g != "r") + spread * rnorm(n))
})
awkward_bounds <- list(y = c(-30, 30), year = c(1990, 2020), a = c(-6, 6), b = c(-6, 6))

test_that("at a large epsilon the fit is within half a standard error, whatever the design", {
  skip_if_not_installed("quantreg")
  formula <- y ~ year + I(year^2) + a + b + g
  rows <- private_frame_rows(formula, awkward, awkward_bounds)
  fit <- seeded_fit(rows, formula, epsilon = 1000, lambda = 0, tau = c(0.5, 0.75))
  for (tau in fit$tau) {
    exact <- coef(summary(quantreg::rq(formula, tau, awkward, method = "fn"), se = "ker"))
    expect_lt(max(abs(coef(fit, tau = tau) - exact[, 1]) / exact[, 2]), 0.5)
  }
  expect_identical(fit$converged, c(TRUE, TRUE))
  expect_lte(fit$rounds, 58)
})

test_that("the lasso on dependent columns is the exact one too", {
  formula <- y ~ year + a + g
  rows <- private_frame_rows(formula, awkward, awkward_bounds)
  fit <- seeded_fit(rows, formula, epsilon = 1000, penalty = "lasso", lambda = 5e-4)
  exact <- coef(fspg(formula, awkward, penalty = "lasso", lambda = 5e-4))
  expect_lt(max(abs(coef(fit) - exact)[-1]), 0.05)
  expect_gt(exact[["gp"]], 0.3)
})

test_that("a fit that stops short says so, as it must with holders that cannot whiten", {
  rare <- private_holder(
    transform(awkward, y = y + 8 * (g == "r")), y ~ a + g, 1000, bounds = awkward_bounds
  )
  clients <- in_process_clients(list(old = rare), NULL)
  clients$versions <- 2L
  expect_warning(
    fit <- private_fspg(clients, epsilon = 500, lambda = 0), "stopped short",
    class = "fspg_not_converged"
  )
  expect_false(fit$converged)
  expect_output(print(fit), "stopped short")
})

test_that("the proximal step meets the optimality conditions of its lasso", {
  withr::local_seed(1)
  for (trial in 1:50) {
    size <- sample(2:12, 1)
    gram <- crossprod(matrix(rnorm(20 * size), 20) / 100 + rnorm(20))
    target <- drop(gram %*% rnorm(size))
    slopes <- c(0, rexp(size - 1, 10^runif(1, 0, 4)))
    w <- quadratic_lasso(gram, target, slopes, rnorm(size) * rbinom(size, 1, 0.5))
    pull <- target - drop(gram %*% w)
    expect_lt(max(ifelse(w == 0, abs(pull) - slopes, abs(pull - slopes * sign(w)))), 1e-8)
  }
})

test_that("steps recover from a root that understates the curvature tenfold", {
  data <- private_data(4000)
  rows <- private_frame_rows(y ~ u + g, data, replace(private_bounds, "g", list(c("a", "b"))))
  clients <- local_private_clients(list(rows = rows), NULL, 200, 1e-6, 1, seeded_random(1))
  spending <- new_spending(clients, 200, 1e-6, seeded_random(2))
  scales <- list(size = 4000, centre = c(0.5, 0.5, 0), scale = c(2.3, 0.5, 1))
  start <- c(0, -0.1, 0.8)
  fit <- list(
    tau = 0.5, active = 1:2, w = start, at = start, mu = 0.01, top = 1.5, steps = 30, lambda = 0,
    root = diag(3) / sqrt(10), design = diag(3)
  )
  stage <- c(private_stages$refit, name = "refit", least_noise = 1e-4)
  settings <- c(private_settings(lambda = 0), list(factor = c(1, 1)))
  fit <- run_stage(list(fit), stage, spending$left / 2, spending, scales, settings)[[1]]
  expect_lt(max(abs(original_units(fit, scales) - c(1, -1, 2))), 0.2)
})
