comparison_methods <- c("fhpg", "fpg", "sub", "siad")

small_problem <- function(seed = 1) {
  set.seed(seed)
  data <- simulate_clients(clients = 3, rows = c(20, 1, 16), predictors = 6, active = c(2, 5))
  c(data, list(pooled_x = do.call(rbind, data$x), pooled_y = unlist(data$y, use.names = FALSE)))
}

fit_for <- function(iterations, x, y, ..., lambda = 0.08, constants = list()) {
  control <- do.call(fspg_control, c(list(tol = 0, max_rounds = iterations), constants))
  fspg(x, y, lambda = lambda, control = control, ...)
}

# The iterates of each method as its help page states them, a row each, with the loss summed.
written_out <- function(method, x, y, tau, lambda, penalty, gamma, c, mu, iterations) {
  x <- cbind(1, x)
  n <- length(y)
  score <- function(r, mu) pmin(pmax(r / mu, -1), 1) / 2 + tau - 0.5
  prox <- function(v, step) vapply(v, searched_prox, 0, step, lambda, penalty, gamma)
  proximal_step <- function(w, q, sigma) {
    target <- w + drop(crossprod(x, q)) / sigma
    c(target[1], prox(target[-1], n / sigma))
  }
  w <- numeric(ncol(x))
  z <- y
  dual <- -score(y, 4)
  updates <- list(
    fhpg = function(k, r) proximal_step(w, score(r, mu), norm(x, "2")^2 / (2 * mu)),
    fpg = function(k, r) proximal_step(w, tau - (r < 0), c * sqrt(k)),
    sub = function(k, r) {
      slope <- c(0, sign(w[-1]) * penalty_slope(w[-1], lambda, penalty, gamma))
      w + (drop(crossprod(x, tau - (r < 0))) - n * slope) / (c * sqrt(k))
    },
    siad = function(k, r) {
      sigma <- c * sqrt(k)
      for (j in c(2:ncol(x), 1)) {
        w[j] <- sum(x[, j] * (y - z - dual / sigma - x[, -j] %*% w[-j])) / sum(x[, j]^2)
        if (j > 1) w[j] <- prox(w[j], n / (sigma * sum(x[, j]^2)))
      }
      r <- drop(y - x %*% w)
      z <<- vapply(seq_len(n), function(i) {
        slope <- function(v) score(v, 4 / sqrt(k)) + dual[i] + sigma * (v - r[i])
        uniroot(slope, c(-100, 100), tol = 1e-14)$root
      }, 0)
      dual <<- dual + sigma * (z - r)
      w
    }
  )
  t(vapply(seq_len(iterations), function(k) w <<- updates[[method]](k, drop(y - x %*% w)), w))
}

for (method in comparison_methods) {
  test_that(paste(method, "matches a separately written update, iterate for iterate"), {
    data <- small_problem()
    # Both make a first step too long for the proximal problem to be convex.
    c <- if (method == "siad") 0.3 else 11
    for (penalty in c("mcp", "scad", "lasso")) {
      gamma <- if (penalty == "scad") 3.1 else 2.4
      constants <- if (method == "fhpg") list(mu = 2) else list(c = c)
      fit <- fit_for(25, data$x, data$y, tau = 0.7, penalty = penalty,
                     gamma = if (penalty != "lasso") gamma, method = method, standardize = FALSE,
                     constants = c(constants, list(trace_at = 1:25)))
      expected <- written_out(method, data$pooled_x, data$pooled_y, 0.7, 0.08, penalty, gamma, c,
                              mu = 2, iterations = 25)
      expect_equal(fit$trace$coefficients, expected, tolerance = 1e-7, ignore_attr = TRUE)
    }
  })

  test_that(paste(method, "comes within 5% of the lasso's optimum in the first scenario"), {
    for (seed in 1:3) {
      set.seed(seed)
      data <- simulate_clients()
      x <- do.call(rbind, data$x)
      for (tau in c(0.55, 0.7)) {
        fit <- fit_for(10000, data$x, data$y, tau = tau, penalty = "lasso", lambda = 0.055,
                       method = method, standardize = FALSE)
        expect_lt(stationarity_gap(coef(fit), x, unlist(data$y), tau, 0.055, "lasso"), 0.05)
      }
    }
  })

  test_that(paste(method, "treats weights as repeated rows, and sparse columns as dense ones"), {
    skip_if_not_installed("Matrix")
    data <- small_problem(2)
    x <- data$pooled_x * (abs(data$pooled_x) > 0.4)
    y <- data$pooled_y
    counts <- rep_len(c(2, 0, 1, 3), length(y))
    rows <- rep(seq_along(y), counts)
    repeated <- fit_for(30, x[rows, ], y[rows], tau = 0.3, method = method)
    weighted <- fit_for(30, Matrix::Matrix(x, sparse = TRUE), y, tau = 0.3, method = method,
                        weights = counts)
    expect_equal(coef(weighted), coef(repeated), tolerance = 1e-6)
  })

  test_that(paste(method, "ignores the units of the data when it standardises"), {
    data <- small_problem(3)
    units <- c(1, 1000, 0.01, 5, 1, 1)
    fit <- fit_for(30, data$pooled_x, data$pooled_y, method = method)
    rescaled <- fit_for(30, sweep(data$pooled_x + 7, 2, units, "*"), 50 * data$pooled_y - 3,
                        method = method)
    expect_equal(coef(rescaled)[-1] * units / 50, coef(fit)[-1], tolerance = 1e-6)
  })

  test_that(paste(method, "honours penalty factors, a ridge term and no intercept"), {
    data <- small_problem(4)
    fit <- function(...) {
      fspg(data$x, data$y, tau = 0.4, penalty = "lasso", lambda = 0.2, alpha = 0.5,
           penalty_factor = c(1, 0, Inf, 1, 3, 1), intercept = FALSE, ...)
    }
    found <- fit(method = method, control = fspg_control(tol = 0, max_rounds = 40000))
    last_mu <- c(fhpg = 0.5, fpg = 0, sub = 0, siad = 4 / sqrt(40000))[[method]]
    optimum <- fit(smoothing = last_mu, control = fspg_control(tol = 1e-8))
    expect_equal(unname(coef(found)[c(1, 4)]), c(0, 0))
    expect_equal(coef(found), coef(optimum), tolerance = 0.02)
  })

  test_that(paste(method, "fits each fold to its own training rows"), {
    data <- small_problem(5)
    x <- data$pooled_x
    y <- data$pooled_y
    fold <- rep_len(1:3, length(y))
    cv <- suppressMessages(cv_fspg(x, y, tau = 0.4, lambda = c(0.2, 0.05), foldid = fold,
                                   method = method,
                                   control = fspg_control(tol = 0, max_rounds = 20)))
    residuals <- do.call(rbind, lapply(1:3, function(k) {
      fit <- fit_for(20, x[fold != k, ], y[fold != k], tau = 0.4, lambda = c(0.2, 0.05),
                     method = method)
      y[fold == k] - predict(fit, x[fold == k, ])
    }))
    expect_equal(cv$loss, apply(residuals, 2, check_loss, 0.4), tolerance = 1e-6,
                 ignore_attr = TRUE)
  })
}

test_that("only the sub-gradient method gives no exact zeros", {
  data <- small_problem()
  zeros <- vapply(comparison_methods, function(method) {
    any(coef(fit_for(200, data$x, data$y, lambda = 0.2, method = method))[-1] == 0)
  }, NA)
  expect_equal(zeros, c(fhpg = TRUE, fpg = TRUE, sub = FALSE, siad = TRUE))
})

test_that("siad refuses a sparse matrix whose dense copy would exhaust memory", {
  skip_if_not_installed("Matrix")
  x <- Matrix::sparseMatrix(1:30000, 1:30000, x = 1)
  expect_error(fit_for(1, x, sin(1:30000), method = "siad"), "4 GB", class = "fspg_error")
})

test_that("fhpg does not take the optimum of its smoothed loss for that of the check loss", {
  d <- awkward(60, 3, 2)
  control <- fspg_control(tol = 1e-3, max_rounds = 2000, mu = 3)
  expect_warning(class = "fspg_not_converged", fit <- fspg(
    d$x, d$y, 0.8, "lasso", 0.05, standardize = FALSE, method = "fhpg", control = control
  ))
  expect_gte(fit$gap, worst_gap(fit, d$x, d$y, "lasso"))
})
