# The gap by linear programming, in an orthonormal basis so that collinear columns do no harm.
true_gap <- function(fit, x, y, k = 1) {
  w <- coef(fit, drop = FALSE)[, k]
  lp <- with_penalty_rows(x, y, penalty_slope(w[-1], fit$lambda[k], fit$penalty, fit$gamma))
  residual <- drop(lp$y - lp$x %*% w)
  basis <- qr(lp$x, tol = 1e-13)
  basis <- qr.Q(basis)[, seq_len(basis$rank), drop = FALSE]
  best <- suppressWarnings(quantreg::rq.fit.br(basis, residual, fit$tau))$residuals
  check_loss(residual, fit$tau) / check_loss(best, fit$tau) - 1
}

expect_proved <- function(x, y, ..., rounding = 1e-9) {
  fit <- literal_fit(x, y, ...)
  expect_true(all(fit$proved))
  expect_lte(max(fit$gap), 1e-4)
  gaps <- vapply(seq_along(fit$lambda), function(k) true_gap(fit, x, y, k), 0)
  expect_lte(max(gaps - fit$gap), rounding)
  invisible(fit)
}

test_that("the gap bounds the true one, for every penalty and far into the tails", {
  skip_if_not_installed("quantreg")
  seed <- 0
  for (penalty in penalties) {
    for (tau in c(1e-4, 0.05, 0.5, 0.8, 1 - 1e-4)) {
      d <- awkward(150, 8, seed <- seed + 1, rho = 0.9)
      y <- if (seed %% 2 == 0) round(d$y) else d$y
      expect_proved(d$x, y, tau = tau, penalty = penalty, nlambda = 6, lambda_min_ratio = 0.01)
    }
  }
})

test_that("with weights and sparse x the gap bounds that of the repeated rows", {
  skip_if_not_installed("quantreg")
  skip_if_not_installed("Matrix")
  d <- awkward(120, 10, 3)
  x <- d$x * (d$x > 0)
  weights <- rpois(120, 1.5)
  rows <- rep(1:120, weights)
  fit <- literal_fit(Matrix::Matrix(x, sparse = TRUE), d$y, weights = weights, nlambda = 6)
  expect_true(all(fit$proved))
  for (k in 1:6) expect_lte(true_gap(fit, x[rows, ], d$y[rows], k), fit$gap[k] + 1e-9)
})

test_that("with a ridge share the gap bounds the distance to a far tighter fit", {
  d <- awkward(100, 12, 4)
  fit_to <- function(tol) {
    literal_fit(d$x, d$y, penalty = "lasso", alpha = 0.3, lambda = c(0.3, 0.05, 0.005),
                control = fspg_control(tol = tol))
  }
  loose <- fit_to(1e-2)
  excess <- loose$objective / fit_to(1e-10)$objective - 1
  expect_true(all(loose$proved & excess <= loose$gap + 1e-12))
  expect_gt(max(excess), 1e-5)
})

test_that("nearly dependent columns are fitted in full", {
  skip_if_not_installed("quantreg")
  set.seed(1)
  year <- sample(1990:2020, 300, TRUE)
  start <- 1.7e9 + runif(300, 0, 3e7)
  seconds <- runif(300, 0, 60)
  meter <- rnorm(300)
  drift <- rnorm(300)
  north <- 59.9 + runif(300, 0, 0.02)
  east <- 10.7 + runif(300, 0, 0.02)
  cases <- list(
    list(x = outer(year, 1:3, "^"), same = poly(year, 3), y = 5 * ((year - 2005) / 15)^3),
    list(x = cbind(start, start + seconds), same = cbind(start, seconds), y = seconds / 6),
    list(x = cbind(meter, meter + 1e-8 * drift), same = cbind(meter, drift), y = 3 * drift),
    list(x = poly(north, east, degree = 2, raw = TRUE), same = poly(north, east, degree = 2),
         y = 1e4 * (north - 59.91) * (east - 10.71))
  )
  for (case in cases) {
    y <- case$y + rnorm(300, sd = 0.5)
    for (tau in c(0.5, 0.9)) {
      fit <- fspg(unclass(case$x), y, tau, lambda = 0)
      best <- quantreg::rq.fit.br(cbind(1, scale(case$same)), y, tau)
      expect_true(fit$converged && fit$proved)
      expect_equal(check_loss(y - cbind(1, case$x) %*% coef(fit), tau),
                   check_loss(best$residuals, tau), tolerance = 1e-6)
    }
  }
  y <- 3 * drift + rnorm(300)
  expect_proved(cbind(meter, meter + 1e-6 * drift), y, penalty = "lasso", lambda = 10^-(2:8),
                rounding = 1e-7)
})

test_that("columns too near for double precision are named, and exact copies are not", {
  d <- awkward(200, 3, 5)
  x <- cbind(a = d$x[, 1], other = d$x[, 3], b = d$x[, 1] + 1e-11 * d$x[, 2])
  expect_warning(fit <- fspg(x, d$y, lambda = 0), "\"a\" and \"b\"",
                 class = "fspg_dependent_columns")
  expect_false(fit$converged || fit$proved)
  expect_equal(fit$loss, fspg(x[, 1:2], d$y, lambda = 0)$loss, tolerance = 1e-8)
  x[, "b"] <- 0.1 * x[, "a"] - x[, "other"]
  expect_true(expect_silent(fspg(x, d$y, lambda = 0))$proved)
})

test_that("the most extreme tau starts from the empty model, and one beyond is refused", {
  d <- awkward(300, 3, 6)
  for (tau in c(1e-6, 0.9999, 0.999999)) {
    fit <- quietly(fspg(d$x, d$y, tau = tau, nlambda = 5))
    expect_equal(fit$df[1], 0)
    expect_true(all(fit$proved))
  }
  expect_refusal(fspg(d$x, d$y, tau = 1e-8), "from 1e-06")
  expect_refusal(fspg(d$x, d$y, tau = 1 - 1e-8), "0.99999999")
})

test_that("unpenalised coefficients are those of rq()", {
  skip_if_not_installed("quantreg")
  for (seed in 1:10) {
    d <- awkward(c(41, 403, 3001)[seed %% 3 + 1], 6, seed, rho = 0.9)
    tau <- c(0.1, 0.5, 0.75)[seed %% 3 + 1]
    expected <- quantreg::rq.fit.br(cbind(1, d$x), d$y, tau)$coefficients
    expect_lt(max(abs(coef(fspg(d$x, d$y, tau, lambda = 0)) - expected)), 1e-5)
  }
})

test_that("on counts, terms that are 0 at the optimum are 0", {
  skip_if_not_installed("quantreg")
  for (seed in 1:5) {
    x <- awkward(600, 8, seed)$x
    x[, 1] <- rbinom(600, 1, 0.2)
    y <- rpois(600, exp(-1.5 + 2 * x[, 1] + 0.2 * x[, 2]))
    lp <- with_penalty_rows(x, y, rep(0.02, 8))
    expected <- suppressWarnings(quantreg::rq.fit.br(lp$x, lp$y, 0.5))$coefficients
    found <- coef(literal_fit(x, y, penalty = "lasso", lambda = 0.02))
    expect_identical(unname(found), round(unname(expected), 9))
  }
})

test_that("tied quantiles are exact, and held-out coverage counts the ties", {
  set.seed(2)
  d <- data.frame(g = gl(3, 400), fold = 1:4)
  d$y <- rpois(1200, c(0.6, 2.2, 5.3)[d$g])
  cv <- cv_fspg(y ~ g, d, foldid = fold, tau = 0.25, lambda = 0)
  quartiles <- function(rows) c(tapply(rows$y, rows$g, quantile, 0.25, type = 1))
  expect_identical(unname(predict(cv, data.frame(g = gl(3, 1)))), as.double(quartiles(d)))
  predicted <- mapply(function(g, k) quartiles(d[d$fold != k, ])[g], d$g, d$fold)
  expect_equal(client_loss(cv)$coverage, mean(d$y <= predicted))
  expect_equal(client_loss(cv)$below, mean(d$y < predicted))
})

test_that("rounding dust in the response is not its scale", {
  d <- awkward(200, 2, 7)
  rare <- c(numeric(170), 1:30)
  dust <- (d$x[, 1] + 0.3) - d$x[, 1] - 0.3
  scale_of <- function(y) fspg(d$x, y, lambda = 1)$response_scale
  expect_gt(sum(dust != 0), 100)
  expect_equal(scale_of(rare + dust), 15.5)
  expect_equal(scale_of(rare + 0.1 + dust), 15.5)
  expect_equal(scale_of(1e-20 * d$y) / 1e-20, scale_of(d$y))
  expect_equal(scale_of(replace(d$y, which.max(d$y), 1e30)), scale_of(d$y))
})

test_that("print() says when a gap is only an estimate", {
  d <- awkward(60, 4, 8)
  expect_false(any(grepl("not proved", capture.output(fspg(d$x, d$y)))))
  plain <- fspg(d$x, d$y, lambda = 0.1, method = "plain", control = fspg_control(tol = 0.1))
  expect_false(plain$proved)
  expect_output(print(plain), "estimated, not proved")
})

test_that("every fold is proved", {
  d <- awkward(200, 10, 9)
  expect_true(all(quietly(cv_fspg(d$x, d$y, nfolds = 4, nlambda = 10))$proved))
})

test_that("the bound allows for the rounding of coefficients that cancel", {
  skip_if_not_installed("quantreg")
  for (seed in 1:10) {
    set.seed(seed)
    north <- 59.9 + 0.02 * runif(30)
    east <- 10.7 + 0.02 * runif(30)
    x <- cbind(north, east, north^2, east^2, north * east)
    y <- rnorm(30)
    fit <- suppressWarnings(fspg(x, y, 1e-4, lambda = 0), classes = "fspg_dependent_columns")
    expect_lte(true_gap(fit, x, y), fit$gap)
    expect_identical(fit$converged, fit$gap <= 1e-4)
  }
})

test_that("a far quantile of a response that is mostly 0 does not stall", {
  set.seed(1)
  x <- matrix(rnorm(400 * 40), 400)
  y <- pmax(x[, 1] + rnorm(400) - 1, 0)
  fit <- literal_fit(x, y, 1e-4, lambda = 0, control = fspg_control(max_rounds = 500))
  expect_identical(unname(coef(fit)), numeric(41))
})

test_that("a very sparse matrix gives the fit of its dense form, in as many rounds", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  x <- Matrix::rsparsematrix(3000, 40, 0.04, rand.x = rexp)
  y <- as.vector(x[, 1:5] %*% rep(1, 5)) + rnorm(3000)
  weights <- runif(3000)
  sparse <- fspg(x, y, weights = weights, nlambda = 10)
  dense <- fspg(as.matrix(x), y, weights = weights, nlambda = 10)
  expect_lt(max(abs(coef(sparse) - coef(dense))), 1e-8)
  expect_equal(sparse$rounds, dense$rounds, tolerance = 0.05)
})

test_that("a fit takes tens of rounds, whatever its shape, tau and penalty", {
  for (seed in 1:12) {
    d <- awkward(c(100, 400, 2000)[seed %% 3 + 1], c(5, 40)[seed %% 2 + 1], seed)
    fit <- literal_fit(d$x, d$y, c(0.1, 0.5, 0.75, 0.95)[seed %% 4 + 1], penalties[seed %% 3 + 1],
                       lambda = c(0.02, 0)[seed %/% 7 + 1])
    expect_true(fit$proved)
    expect_lte(fit$rounds, 100)
  }
})

test_that("smooth columns are solved exactly", {
  set.seed(1)
  x <- matrix(rnorm(100 * 320), 100) %*% outer(1:320, 61:260, dnorm, sd = 15)
  x <- matrix(scale(x), 100)
  y <- 2 * x[, 30] - x[, 150] + rnorm(100, sd = 0.2)
  fit <- literal_fit(x, y, 0.5, "lasso", nlambda = 8, lambda_min_ratio = 0.005)
  expect_true(all(fit$proved))
  for (k in c(4, 8)) {
    expect_lte(stationarity_gap(coef(fit)[, k], x, y, 0.5, fit$lambda[k], "lasso"), 1e-4)
  }
})

test_that("a factor of many levels, beside dense columns, gets the linear program's loss", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("quantreg")
  set.seed(1)
  rows <- data.frame(u = rnorm(1500, 1e4), f = factor(sample(90, 1500, TRUE)), v = rpois(1500, 2),
                     site = rep(1:3, 500))
  rows$y <- rows$u + rnorm(90)[rows$f] + rows$v + rt(1500, 3)
  x <- model.matrix(~ u + f + v, rows)[, -1]
  best <- suppressWarnings(quantreg::rq.fit.br(cbind(1, scale(x)), rows$y, 0.3))
  sparse <- by_rows(Matrix::Matrix(x, sparse = TRUE), rows$site)
  for (fit in list(fspg(sparse, split(rows$y, rows$site), 0.3, lambda = 0),
                   fspg(y ~ u + f + v, rows, 0.3, lambda = 0))) {
    expect_true(fit$proved)
    expect_equal(fit$loss, check_loss(best$residuals, 0.3), tolerance = 1e-9)
  }
})

test_that("a dense matrix of indicators is fitted and checked as its sparse form is", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  x <- outer(sample(40, 800, TRUE), 2:40, "==") + 0
  y <- drop(x %*% rnorm(39)) + rnorm(800)
  expect_identical(coef(fspg(x, y, nlambda = 5)),
                   coef(fspg(Matrix::Matrix(x, sparse = TRUE), y, nlambda = 5)))
  x[700, 5] <- NaN
  expect_refusal(fspg(x, y), "700")
})
