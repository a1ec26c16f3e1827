test_that("a tied response gets no sandwich, but a tie far from the quantile does no harm", {
  rows <- inference_rows(400)
  for (lambda in c(0, 0.08)) {
    fit <- fspg(round(y / 2) ~ x1 + x2, rows, lambda = lambda)
    expect_true("x1" %in% withheld_terms(fit, "heavily tied", data = rows, se = "sandwich"))
    expect_false(anyNA(infer_terms(fit, draws = 20)$conf.low))
    fit <- fspg(pmax(y, 1) ~ x1 + x2, rows, tau = c(0.15, 0.8), lambda = lambda)
    expect_warning(
      inference <- infer_terms(fit, se = "sandwich"), "at tau = 0.15: the response is heavily tied"
    )
    expect_identical(is.na(inference$std.error), inference$tau == 0.15)
  }
})

test_that("a table of counts is as tied as the rows that it stands for", {
  cells <- transform(expand.grid(y = 1:5, x = 1:3), count = 20 + y * x)
  fit <- quietly(fspg(y ~ x, cells, weights = count, lambda = 0))
  expect_length(withheld_terms(fit, "heavily tied", data = cells, se = "sandwich"), 2)
})

test_that("ties within groups are found, though no one value is common", {
  withr::local_seed(1)
  rows <- data.frame(x = rep(1:20, 30))
  rows$y <- 10 * rows$x + rbinom(600, 2, 0.5)
  fit <- fspg(y ~ x, rows, lambda = 0)
  expect_length(withheld_terms(fit, "heavily tied", data = rows, se = "sandwich"), 2)
  rows$y <- sqrt(2) * (rows$x <- rnorm(600))
  expect_length(withheld_terms(fspg(y ~ x, rows, lambda = 0), "passes through", data = rows), 2)
})

test_that("too few rows beyond the quantile give no interval", {
  rows <- inference_rows(200, 60)
  for (lambda in c(0, 0.05)) {
    fit <- fspg(y ~ x1 + x2, rows, tau = 0.99, lambda = lambda)
    expect_true("x1" %in% withheld_terms(fit, "too few rows lie beyond", data = rows))
  }
  ridge <- fspg(y ~ . - site, rows, tau = 0.9, alpha = 0, lambda = 0.1)
  expect_length(withheld_terms(ridge, "larger `lambda`", data = rows), 60)
})

test_that("aliased terms get no interval, and the others get that of the model without them", {
  rows <- transform(inference_rows(), total = x1 + x2, flat = 0.1, tiny = x4 * 1e-9)
  fit <- fspg(y ~ x1 + x2 + total + flat + tiny, rows, lambda = 0, control = exact)
  aliased <- c("x1", "x2", "total", "flat")
  expect_identical(withheld_terms(fit, "aliased", data = rows), aliased)
  without <- fspg(y ~ x1 + x2 + tiny, rows, lambda = 0, control = exact)
  kept <- c("(Intercept)", "tiny")
  expect_same_inference(infer_terms(fit, kept), infer_terms(without, kept), 1e-4)
  new <- data.frame(x1 = 1, x2 = 1, total = c(2, 3), flat = 0.1, tiny = 0)
  bands <- suppressWarnings(predict(fit, new, interval = "confidence"))
  expect_identical(is.na(bands[, "lwr"]), c(FALSE, TRUE))

  penalised <- update(fit, lambda = 0.08)
  expect_identical(withheld_terms(penalised, "aliased", data = rows), aliased)
})

test_that("a full set of dummies is found to be aliased after selection", {
  withr::local_seed(1)
  x <- cbind(diag(40)[rep(1:40, 10), ], z = rnorm(400))
  y <- x[, 41] + rnorm(400)
  expect_length(withheld_terms(fspg(x, y, lambda = 0.1), "aliased", x = x, y = y), 40)
})

test_that("a level with one row, an excluded term and a penalised intercept get no interval", {
  rows <- transform(inference_rows(), rare = c(1, numeric(299)))
  for (lambda in c(0, 0.08)) {
    fit <- fspg(y ~ x1 + x2 + rare, rows, lambda = lambda)
    expect_identical(withheld_terms(fit, "too few rows near", data = rows), "rare")
    fit <- fspg(y ~ x1 + x2, rows, lambda = lambda, penalty_factor = c(x2 = Inf))
    expect_identical(withheld_terms(fit, "excluded", data = rows), "x2")
  }
  expect_identical(withheld_terms(fit, "only slopes", 1:2, data = rows), "(Intercept)")
})

test_that("clustering needs enough clients, for the model and for each term", {
  few <- fspg(y ~ x1, inference_rows(clients = 4), client = "site", lambda = 0)
  expect_error(confint(few, cluster = TRUE), "at least 10 clients, but the fit has 4")
  rows <- transform(inference_rows(900, clients = 15), local = x2 * (site == "s01"))
  for (lambda in c(0, 0.05)) {
    fit <- fspg(y ~ x1 + local, rows, client = "site", lambda = lambda)
    expect_identical(withheld_terms(fit, "too few clients", data = rows, cluster = TRUE), "local")
  }
})

test_that("a fit that did not converge gets no interval", {
  rows <- inference_rows()
  control <- fspg_control(max_rounds = 2)
  fit <- suppressWarnings(fspg(y ~ x1, rows, lambda = 0, method = "plain", control = control))
  expect_length(withheld_terms(fit, "did not converge", data = rows), 2)
})
