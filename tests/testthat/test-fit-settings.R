test_that("whole weights act as repeated rows, in the path and in standardisation too", {
  d <- toy()
  weights <- rep_len(c(0, 1, 3, 2), 90)
  rows <- rep(1:90, weights)
  for (penalty in c("lasso", "mcp", "scad")) {
    fit <- function(...) fspg(..., tau = 0.7, penalty = penalty, nlambda = 8, control = tight)
    weighted <- fit(d$xs, d$ys, weights = split(weights, d$client))
    repeated <- fit(d$x[rows, ], d$y[rows])
    expect_equal(weighted$lambda, repeated$lambda)
    expect_equal(coef(weighted), coef(repeated), tolerance = 1e-5)
    expect_equal(summary(weighted)$fits$bic, summary(repeated)$fits$bic, tolerance = 1e-6)
  }
  expect_equal(nobs(weighted), nobs(lm(d$y ~ d$x, weights = weights)))
})

test_that("weights, offset, penalty factors and no intercept give the linear program's answer", {
  d <- toy()
  weights <- runif(90)
  offset <- rnorm(90)
  for (intercept in c(TRUE, FALSE)) {
    fit <- fspg(
      d$x, d$y, tau = 0.3, penalty = "lasso", lambda = 0.05, weights = weights, offset = offset,
      penalty_factor = c(2, Inf, 0, 0.5), intercept = intercept, standardize = FALSE,
      control = tight
    )
    exact <- exact_lasso(d$x[, -2], d$y - offset, 0.3, 0.05 * c(2, 0, 0.5), weights, intercept)
    expect_equal(unname(coef(fit)), append(exact, 0, 2), tolerance = 1e-5)
    residual <- d$y - predict(fit, d$x, offset = offset)
    expect_equal(fit$loss, weighted_loss(residual, 0.3, weights))
  }
})

test_that("an unpenalised term is in every model, and factors can be named", {
  d <- toy()
  fit <- fspg(d$x, d$y, penalty_factor = c(x4 = 0, x1 = Inf), nlambda = 6)
  expect_true(all(coef(fit)["x4", ] != 0) && all(coef(fit)["x1", ] == 0))
  expect_identical(fit$df[1], 1L)
  expect_identical(coef(fit), coef(fspg(d$x, d$y, penalty_factor = c(Inf, 1, 1, 0), nlambda = 6)))
})

test_that("a ridge share reaches the minimum that a direct search finds", {
  d <- toy(p = 1)
  for (penalty in c("lasso", "mcp", "scad")) {
    for (alpha in c(0, 0.4)) {
      # The ridge term outweighs the concavity, so the problem is convex.
      value <- function(w) {
        residual <- d$y - d$x * w
        check_loss(residual - quantile(residual, 0.65, type = 1), 0.65) +
          penalty_value(w, alpha * 0.3, penalty, 8) + (1 - alpha) * 0.3 * w^2 / 2
      }
      best <- optimize(value, c(-5, 5), tol = 1e-10)
      fit <- fspg(d$x, d$y, 0.65, penalty, 0.3, 8, alpha = alpha, standardize = FALSE,
                  control = tight)
      expect_equal(fit$objective, best$objective, tolerance = 1e-7)
      expect_equal(coef(fit)[[2]], best$minimum, tolerance = 1e-3)
    }
  }
  ridge <- fspg(d$x, d$y, alpha = 0, nlambda = 5)
  expect_true(all(is.finite(ridge$lambda)) && !is.unsorted(coef(ridge)[2, ], strictly = TRUE))
})

test_that("several taus share a grid and rounds, and each is its own fit", {
  d <- toy()
  taus <- c(0.2, 0.5, 0.9)
  all <- fspg(d$xs, d$ys, tau = rev(taus), penalty = "lasso", nlambda = 8, control = tight)
  expect_identical(all$tau, taus)
  expect_identical(unname(all$df[1, ]), integer(3))
  alone <- lapply(taus, function(tau) fspg(d$xs, d$ys, tau, "lasso", all$lambda, control = tight))
  expect_equal(unname(all$objective), sapply(alone, `[[`, "objective"), tolerance = 1e-7)
  expect_lt(all$rounds, 0.6 * sum(sapply(alone, `[[`, "rounds")))
})

test_that("lambdas may come in any order, and the defaults are the documented ones", {
  d <- toy()
  fit <- fspg(d$x, d$y, lambda = c(0, 0.01, 0.2, 0.01))
  expect_identical(fit$lambda, c(0.2, 0.01, 0))
  expect_identical(coef(fit), coef(fspg(d$x, d$y, 0.5, "MCP", c(0.2, 0.01, 0), 3)))
  expect_identical(fspg(d$x, d$y, penalty = "scad", lambda = 1)$gamma, 3.7)
  expect_length(fspg(d$x, d$y)$lambda, 50)
})

test_that("settings out of range are refused by name", {
  d <- toy()
  bad <- list(
    tau = list(0, 1, NA, c(0.5, 2), "0.5", numeric(), NULL), gamma = list(1, NA, c(3, 4)),
    lambda = list(-1, NA_real_, Inf, numeric(), "min"), nlambda = list(0, 2.5, 1e10),
    lambda_min_ratio = list(0, 1), alpha = list(-0.1, 2), smoothing = list(-1, Inf),
    penalty = list("ridge", 1, NA_character_), method = list("newton"), intercept = list(NA, "no"),
    standardize = list(NULL), control = list(1e-4, list(1)),
    penalty_factor = list(1, c(1, 1, 1, -1), c(1, 1, 1, NA), c(x9 = 1), c(x1 = 1, x1 = 2), "a")
  )
  for (name in names(bad)) {
    for (value in bad[[name]]) {
      arguments <- c(list(d$x, d$y), setNames(list(value), name))
      for (fitter in c(fspg, cv_fspg)) expect_refusal(do.call(fitter, arguments), paste0("`", name))
    }
  }
  expect_refusals({
    fspg(d$x, d$y, tau = 50)
    fspg(d$x, d$y, penalty = "scad", gamma = 2)
    fspg(d$x, d$y, penalty = "laso")
    fspg(d$x, d$y, method = "plain", smoothing = 0.1)
    fspg(d$x, d$y, method = "plain", control = fspg_control(restarts = TRUE))
  })
})

test_that("a control is checked, even if it was edited, and threads follow the option", {
  bad <- list(
    tol = -1, max_rounds = 0, threads = 1.5, trace = "yes", beta = 0, c = -1, d = 2, mu = 0,
    restarts = NA, trace_at = 0
  )
  for (name in names(bad)) {
    expect_refusal(do.call(fspg_control, bad[name]), paste0("`", name, "`"))
    edited <- utils::modifyList(fspg_control(), bad[name])
    expect_refusal(fspg(mpg ~ wt, mtcars, control = edited), paste0("`", name, "`"))
  }
  withr::local_options(fspg.threads = NULL)
  expect_equal(fspg_control()$threads, 2)
  withr::local_options(fspg.threads = 1)
  expect_equal(fspg_control()$threads, 1)
})

test_that("no function swallows an unknown argument", {
  d <- toy()
  fit <- fspg(d$x, d$y, nlambda = 3)
  cv <- quietly(cv_fspg(d$x, d$y, nlambda = 3))
  for (method in c(coef, predict, summary, plot, tidy, update)) {
    for (object in list(fit, cv)) {
      expect_refusal(method(object, s = 0.1), "`s`", "`lambda`")
      expect_refusal(method(object, lamda = 0.1), "`lamda`", "`lambda`")
    }
  }
  expect_refusals({
    fspg(d$x, d$y, penalty.factor = 1:4)
    cv_fspg(d$x, d$y, standardise = FALSE)
    fspg(d$x, d$y, maxit = 10)
    fspg(d$x, d$y, nfolds = 5)
    fspg(d$x, d$y, clients = d$client)
    fspg(d$x, d$y, 0.5, "mcp", 0.1, 3, 20)
    fspg_control(max_round = 10, tolerance = 1)
    predict(fit, newx = d$x)
    glance(fit, lambda = 1)
  })
})

test_that("smoothing has the same units far out in a heavy tail", {
  set.seed(1)
  y <- rt(400, 1)
  fit <- quietly(fspg(y ~ 1, tau = 0.97, smoothing = 3, control = tight))
  mu <- 3 * IQR(y, type = 2) / 1.349
  slope <- function(q) mean(pmin(pmax((y - q) / mu, -1), 1)) / 2 + 0.97 - 0.5
  expect_equal(coef(fit)[[1]], uniroot(slope, range(y), tol = 1e-10)$root, tolerance = 1e-4)
})

test_that("a rule given for the lambdas to fit is pointed to the call that takes it", {
  d <- toy()
  expect_error(fspg(d$x, d$y, lambda = "pivotal"),
               '`fspg()` without `lambda`, and then `coef(fit, lambda = "pivotal")`', fixed = TRUE)
  expect_error(fspg(d$x, d$y, lambda = "1se"), "`cv_fspg()` without `lambda`", fixed = TRUE)
  expect_error(fspg(d$x, d$y, lambda = "0.1"), "must be finite numbers")
})
