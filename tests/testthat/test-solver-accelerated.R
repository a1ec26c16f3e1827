test_that("fits are stationary at every tau, on tall and on wide problems", {
  seed <- 0
  for (penalty in penalties) {
    for (tau in c(0.01, 0.05, 0.3, 0.5, 0.95, 0.99)) {
      for (shape in list(c(25, 2), c(120, 12), c(600, 25))) {
        d <- awkward(shape[1], shape[2], seed <- seed + 1)
        expect_stationary(d$x, d$y, penalty, tau = tau, nlambda = 8)
      }
      d <- awkward(60, 150, seed)
      expect_stationary(d$x, d$y, penalty, tau = tau, nlambda = 5, lambda_min_ratio = 0.5)
    }
  }
})

test_that("a tight tolerance is met", {
  for (seed in 1:12) {
    d <- awkward(150, 10, seed)
    tau <- c(0.05, 0.5, 0.8, 0.99)[seed %% 4 + 1]
    expect_stationary(d$x, d$y, penalties[seed %% 3 + 1], tau = tau, nlambda = 6, tol = 1e-8)
  }
})

test_that("a long, nearly flat edge is followed to its end", {
  for (seed in 1:25) {
    d <- awkward(12, 2, seed, rho = 0.9)
    expect_stationary(d$x, d$y, "lasso", tau = 0.99, nlambda = 15)
  }
})

test_that("ties, a mass at zero, duplicates and wild units are ordinary", {
  d <- awkward(200, 8, 1)
  units <- rep(10^(-3:4), each = 200)
  for (penalty in penalties) {
    for (tau in c(0.5, 0.9)) {
      lambda <- c(0.1, 0.02, 0.003)
      expect_stationary(d$x, round(d$y), penalty, tau = tau, lambda = lambda)
      zeros <- pmax(d$y - quantile(d$y, 0.8), 0)
      expect_stationary(d$x, zeros, penalty, tau = tau, lambda = lambda)
      expect_stationary(d$x * units, 500 * d$y, penalty, tau = tau, lambda = lambda)
    }
  }
  twice <- cbind(d$x, d$x[, 1:2])
  expect_stationary(twice, d$y, "lasso", lambda = c(0.1, 0.01))
})

test_that("unpenalised columns that are nearly collinear are fitted in full", {
  skip_if_not_installed("quantreg")
  set.seed(1)
  year <- runif(400, 1990, 2020)
  x <- cbind(year, year^2, rnorm(400))
  y <- (year - 2005)^2 / 200 + rnorm(400)
  best <- quantreg::rq(y ~ poly(year, 2) + x[, 3])
  expect_equal(fspg(x, y, lambda = 0)$loss, best$rho / 400, tolerance = 1e-4)
})

test_that("how far out an outlier lies changes nothing", {
  d <- awkward(200, 20, 2)
  near <- replace(d$y, 1:5, 40)
  for (penalty in penalties) {
    fit <- literal_fit(d$x, replace(d$y, 1:5, 1e12), penalty = penalty, lambda = c(0.1, 0.03))
    expect_lte(worst_gap(fit, d$x, near, penalty), 1e-4)
  }
})

test_that("a fit through every row converges", {
  d <- awkward(30, 80, 3)
  expect_lt(literal_fit(d$x, d$y, lambda = 0)$loss, 1e-8)
  exact <- literal_fit(d$x[, 1:3], 1 + d$x[, 1] - 2 * d$x[, 3], lambda = 0)
  expect_equal(unname(coef(exact)), c(1, 1, 0, -2), tolerance = 1e-7)
})

test_that("the paper's crime fit takes few rounds", {
  x <- scale(crime_x)
  y <- drop(scale(crime_y))
  fit <- literal_fit(x, y, gamma = 2.4, lambda = 0.01)
  expect_lte(fit$rounds, 120)
  expect_lte(stationarity_gap(coef(fit), x, y, 0.5, 0.01, "mcp", 2.4), 1e-4)
})

test_that("smoothing minimises the smoothed loss", {
  d <- awkward(200, 3, 4)
  fit <- fspg(d$x, d$y, tau = 0.8, lambda = 0, smoothing = 0.5, control = tight)
  mu <- 0.5 * IQR(d$y, type = 2) / 1.349
  smoothed <- function(w) {
    residual <- d$y - w[1] - d$x %*% w[-1]
    check_loss(residual, 0.8) + mean(pmax(mu - abs(residual), 0)^2) / (4 * mu)
  }
  best <- optim(numeric(4), smoothed, method = "BFGS", control = list(reltol = 1e-14))
  expect_equal(unname(coef(fit)), best$par, tolerance = 1e-4)
})

test_that("with no tolerance, exactly the rounds asked for run", {
  d <- awkward(80, 5, 5)
  control <- fspg_control(tol = 0, max_rounds = 2000, trace = TRUE)
  fit <- fspg(d$x, d$y, penalty = "lasso", lambda = c(0.1, 0.01), standardize = FALSE,
              control = control)
  expect_identical(fit$trace$iteration, rep(1:2000, 2))
  expect_lte(worst_gap(fit, d$x, d$y, "lasso"), 2e-8)
})

test_that("restarts never raise the objective, and lower it where the path was stuck", {
  d <- awkward(100, 40, 6, rho = 0.9)
  plain <- literal_fit(d$x, d$y, nlambda = 20, lambda_min_ratio = 0.1)
  better <- literal_fit(d$x, d$y, lambda = plain$lambda, control = fspg_control(restarts = TRUE))
  value <- function(fit) {
    vapply(1:20, function(k) objective(coef(fit)[, k], d$x, d$y, 0.5, fit$lambda[k], "mcp", 3), 0)
  }
  expect_equal(better$objective, value(better))
  expect_true(all(value(better) <= value(plain)))
  expect_lt(min(value(better) / value(plain)), 0.99)
  expect_lte(worst_gap(better, d$x, d$y, "mcp"), 1e-4)
})

test_that("zeros that are only rounding noise do not set the scale of an upper quantile", {
  d <- awkward(100, 3, 7)
  expect_stationary(d$x, ifelse(runif(100) < 0.8, 1e-17 * rnorm(100), d$y), "lasso", tau = 0.97,
                    lambda = c(0.01, 0))
})

test_that("a column too small to square is refused, not taken for a constant", {
  d <- awkward(30, 2, 8)
  expect_refusal(fspg(d$x * rep(c(1, 1e-170), each = 30), d$y), "V2", "Rescale")
})
