skip_if_not_private()

shards <- split(private_data(12000), c("north", "south", "west"))
shard_rows <- function(formula = y ~ u + v + g, data = shards, bounds = private_bounds, ...) {
  private_frame_rows(formula, data, bounds, ...)
}

test_that("with slight noise and no penalty the fit is the quantile regression", {
  skip_if_not_installed("quantreg")
  data <- transform(private_data(8000), y = y + v * (u > 0), w = rep(c(1, 3), 4000))
  data$y <- data$y + data$w
  bounds <- list(y = c(-99, 99), u = c(-50, 5), v = c(0, 6), g = c("a", "b"), w = c(0, 3))
  rows <- shard_rows(data = split(data, 1:2), bounds = bounds, weights = "w")
  fit <- seeded_fit(rows, y ~ u + v + g, epsilon = 1e4, tau = c(0.2, 0.9), lambda = 0)
  exact <- quantreg::rq(y ~ u + v + g, c(0.2, 0.9), data, weights = w, method = "fn")
  expect_lt(max(abs(coef(fit) - coef(exact))[-1, ]), 0.06)
  # Smoothing moves the intercept a little, which the loss hardly shows.
  loss <- function(model) {
    residuals <- data$y - predict(model, data)
    colSums(data$w * residuals * (rep(c(0.2, 0.9), each = 8000) - (residuals < 0)))
  }
  expect_lt(max(loss(fit) / loss(exact)), 1.001)
})

test_that("a lambda means what it does in the exact lasso", {
  fit <- seeded_fit(shard_rows(), y ~ u + v + g, epsilon = 1e4, penalty = "lasso", lambda = 0.1)
  exact <- coef(fspg(y ~ u + v + g, shards, penalty = "lasso", lambda = 0.1))
  expect_lt(max(abs(coef(fit)[names(exact)] - exact)), 0.04)
  expect_lt(exact[["u"]], 1.8)
})

test_that("each penalty finds the true terms among many, with shared noise", {
  withr::local_seed(1)
  x <- matrix(rnorm(5000 * 40), 5000)
  beta <- replace(numeric(40), c(3, 17, 30), c(1, -1, 0.5))
  y <- drop(x %*% beta) + rt(5000, 4)
  rows <- private_matrix_rows(x, y, list(x = c(-5, 5), y = c(-10, 10)), NULL)
  for (penalty in c("mcp", "scad", "lasso")) {
    fit <- seeded_fit(rows, holders = 4, honest = 4, penalty = penalty)
    expect_identical(unname(which(coef(fit)[-1] != 0)), c(3L, 17L, 30L))
    expect_lt(max(abs(coef(fit)[-1] - beta)), 0.15)
    expect_lte(fit$rounds, 58)
  }
})

test_that("a fit spends what it says, which is no more than it was given", {
  holders <- Map(private_holder, shards, seed = 1:3)
  clients <- in_process_clients(holders, NULL)
  fit <- private_fspg(clients, tau = c(0.25, 0.75), epsilon = 0.6)
  expect_equal(vapply(holders, rho_spent, 0), rep(fit$privacy$rho, 3), ignore_attr = TRUE)
  expect_lte(fit$privacy$rho, rho_allowed(0.6, 1e-6))
  expect_equal(fit$privacy$epsilon, 0.6, tolerance = 1e-5)
  expect_output(print(fit), "Spent at each holder: epsilon 0.6 at delta 1e-06")
  expect_output(print(clients), "north +here +1 +1e-06 +0.771")

  # One holder has spent a little more, and so nobody is asked for anything.
  ask_holder(holders$south, private_body(count_query(), 10 * 2^20))
  left <- privacy_left(clients)
  error <- expect_error(private_fspg(clients, epsilon = 0.75), class = "fspg_refusal")
  expect_identical(error$client, "south")
  expect_identical(privacy_left(clients), left)
  private_fspg(clients, epsilon = min(left$epsilon_left))
  expect_equal(privacy_left(clients)$epsilon_spent[2], 1, tolerance = 1e-5)
})

test_that("holders may order their columns differently, but not their levels", {
  data <- list(a = shards[[1]], b = rev(shards[[2]]))
  holders <- Map(private_holder, data, c(y ~ .), epsilon = 100, seed = 1:2)
  fit <- private_fspg(in_process_clients(holders, NULL), epsilon = 100)
  expect_lt(max(abs(coef(fit)[c("(Intercept)", "u", "v", "gb")] - c(1, 2, 0, -1))), 0.15)
  expect_error(in_process_clients(list(a = holders$a, b = holders$a), NULL), "share a ledger")
  swapped <- replace(private_bounds, "g", list(c("b", "a", "c")))
  holders$b <- private_holder(shards[[2]], y ~ ., bounds = swapped, seed = 2)
  expect_error(in_process_clients(holders, NULL), "levels or contrasts of \"g\" differ")
})

test_that("every form of input gives a fit, and set.seed() does not fix its noise", {
  data <- transform(do.call(rbind, shards), site = rep(1:2, 6000), w = 2)
  x <- cbind(u = data$u, gb = data$g == "b")
  ends <- list(x = c(-4, 4), y = c(-15, 15), weights = c(0, 2))
  both <- c(private_bounds, list(w = c(0, 2)))
  fit <- function(...) withr::with_seed(1, coef(quietly(private_fspg(..., epsilon = 20))))
  fits <- list(
    fit(x, data$y, bounds = ends), fit(x, data$y, bounds = ends),
    fit(x, data$y, client = data$site, weights = data$w, bounds = ends, honest = 2),
    fit(list(x[1:900, ], x[-(1:900), 2:1]), list(data$y[1:900], data$y[-(1:900)]), bounds = ends),
    fit(y ~ ., data, client = "site", weights = "w", bounds = both),
    fit(y ~ u + g, data = shards, bounds = private_bounds)
  )
  for (one in fits) expect_lt(max(abs(one[c("u", "gb")] - c(2, -1))), 0.15)
  expect_false(identical(fits[[1]], fits[[2]]))
})

test_that("coef, predict, tidy and glance agree, and what needs exact sums refuses", {
  formula <- y ~ u + log(v) + g
  fit <- seeded_fit(
    shard_rows(formula), formula, tau = c(0.9, 0.1), epsilon = 3,
    penalty_factor = c("log(v)" = 0, gc = Inf)
  )
  new <- data.frame(u = c(0, 1), v = 2, g = c("b", "a"))
  expect_equal(predict(fit, new), cbind(1, new$u, log(2), c(1, 0), 0) %*% coef(fit))
  expect_identical(colnames(coef(fit)), c("tau=0.1", "tau=0.9"))
  expect_true(all(coef(fit)["log(v)", ] != 0, coef(fit)["gc", ] == 0))
  expect_equal(tidy(fit, tau = 0.9)$estimate, unname(coef(fit, tau = 0.9)))
  expect_equal(unique(tidy(fit)$lambda), unique(fit$lambda))
  expect_equal(glance(fit)$epsilon, c(3, 3), tolerance = 1e-5)
  for (method in c(logLik, nobs, fitted, residuals, confint, vcov, plot)) {
    expect_error(method(fit), "needs exact sums", class = "fspg_error")
  }
  expect_error(select_lambda(fit), "private", class = "fspg_error")
  expect_error(client_loss(fit, shards), "private", class = "fspg_error")
})

test_that("the least and the oddest data still give a finite fit", {
  for (data in list(shards[[1]][0, ], shards[[1]][1, ], transform(shards[[1]], y = 3, u = 0))) {
    for (epsilon in c(1e-4, 1, 1e6)) {
      rows <- shard_rows(data = list(only = data))
      expect_true(all(is.finite(coef(seeded_fit(rows, epsilon = epsilon, tau = 0.99)))))
    }
  }
  few <- shard_rows(data = list(only = shards[[1]][1:9, ]))
  expect_output(print(seeded_fit(few)), "too few rows")
  expect_equal(coef(seeded_fit(shard_rows(y ~ 1)))[[1]], 0.5, tolerance = 0.3)
})

test_that("arguments that cannot work are refused before anything is spent", {
  fit <- function(...) private_fspg(y ~ u, shards, ...)
  expect_error(fit(bounds = private_bounds), "`epsilon` is missing")
  expect_error(fit(epsilon = 1), "lacks variables \"y\" and \"u\"")
  expect_error(fit(epsilon = 0, bounds = private_bounds), "`epsilon` must be")
  expect_error(fit(epsilon = 1, bounds = private_bounds, lambda = 1:2), "has no path")
  expect_error(fit(epsilon = 1, bounds = private_bounds, honest = 4), "have 3 clients")
  clients <- in_process_clients(Map(private_holder, shards, seed = 1:3), NULL)
  expect_error(fspg(clients), "Use `private_fspg()`", fixed = TRUE, class = "fspg_refusal")
  expect_error(cv_fspg(clients), class = "fspg_refusal")
  expect_error(private_fspg(clients, epsilon = 1, honest = 2), "theirs is 1")
  expect_error(private_fspg(clients, epsilon = 1, bounds = list(u = 0:1)), "\"u\" has others")
  expect_error(private_fspg(clients, epsilon = 1, penalty_factor = 1), "has 1 value")
  expect_identical(privacy_left(clients)$rho_spent, c(0, 0, 0))
  expect_error(private_fspg(direct_clients(y ~ u, shards), epsilon = 1), "would not be private")
})
