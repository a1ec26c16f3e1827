# A random shape, split, set of weights and model.
random_case <- function(seed) {
  set.seed(seed)
  n <- sample(c(12, 40, 150), 1)
  p <- sample(c(1, 3, 8, 20), 1)
  x <- matrix(rnorm(n * p) * (runif(n * p) < 0.8), n) %*% diag(10^runif(p, -1, 1), p)
  colnames(x) <- sprintf("x%d", seq_len(p))
  list(
    x = x, y = x[, 1] / sd(x[, 1]) + rt(n, 3), offset = rnorm(n) * sample(0:1, 1),
    weights = switch(sample(3, 1), rep(1, n), c(1, 2, sample(0:3, n - 2, TRUE)), rexp(n)),
    client = sample(sample(c(1, 4, n), 1), n, TRUE), foldid = rep_len(1:3, n),
    model = list(
      tau = runif(1, 0.05, 0.95), penalty = sample(c("lasso", "mcp", "scad"), 1),
      penalty_factor = sample(c(0.5, 1, 2), p, TRUE), intercept = runif(1) < 0.8,
      lambda = c(0.3, 0.1, 0.04)
    )
  )
}

test_that("any fit is stationary for its documented objective, and reports that objective", {
  for (seed in 1:60) {
    d <- random_case(seed)
    model <- d$model
    rows <- d[c("x", "y", "weights", "offset", "client")]
    fit <- do.call(fspg, c(rows, model, standardize = FALSE))
    y <- d$y - d$offset
    loss <- function(w) weighted_loss(y - cbind(1, d$x) %*% w, model$tau, d$weights)
    for (k in seq_along(model$lambda)) {
      w <- unname(coef(fit)[, k])
      each <- function(f) {
        mapply(f, w[-1], model$lambda[k] * model$penalty_factor, model$penalty, fit$gamma)
      }
      expect_equal(fit$objective[k], loss(w) + sum(each(penalty_value)), info = seed)
      slope <- each(penalty_slope)
      linearised <- function(v) loss(v) + sum(slope * abs(v[-1]))
      # A fit through every row is at the least value there is, and its program is singular.
      best <- if (linearised(w) <= 1e-9) 0 else
        linearised(exact_lasso(d$x, y, model$tau, slope, d$weights, model$intercept))
      expect_lte(linearised(w), best * (1 + 1e-4) + 1e-9, label = paste("seed", seed))
    }
  }
})

test_that("every form of the same data gives the same cross-validation", {
  skip_if_not_installed("Matrix")
  for (seed in 1:30) {
    d <- random_case(seed)
    run <- function(...) {
      cv <- quietly(do.call(cv_fspg, c(list(...), d$model)))
      list(coef(cv$fit), cv$loss, cv$se, client_loss(cv))
    }
    rows <- d[c("y", "weights", "offset", "foldid")]
    frame <- data.frame(d$x, rows, client = d$client)
    sparse <- Matrix::Matrix(d$x, sparse = TRUE, doDiag = FALSE)
    named <- list(weights = "weights", offset = "offset", foldid = "foldid")
    expected <- do.call(run, c(list(d$x, client = d$client), rows))
    forms <- list(
      c(list(by_rows(d$x, d$client)), lapply(rows, split, d$client)),
      c(list(by_rows(sparse, d$client)), lapply(rows, split, d$client)),
      c(list(y ~ ., frame[sample(nrow(frame)), ], client = "client"), named),
      c(list(y ~ . - client, split(frame, d$client)), named)
    )
    for (form in forms) expect_equal(do.call(run, form), expected, tolerance = 1e-7, info = seed)
  }
})

test_that("standardising is fitting the scaled data", {
  for (seed in 1:20) {
    d <- random_case(seed)
    d$model$penalty <- "lasso"
    scale <- sqrt(diag(cov.wt(d$x, d$weights, method = "ML")$cov))
    fit <- do.call(fspg, c(d[c("x", "y", "weights")], d$model, control = list(tight)))
    expect_equal(fit$column_scale, scale)
    scaled <- list(sweep(d$x, 2, scale, "/"), d$y, weights = d$weights, standardize = FALSE)
    by_hand <- do.call(fspg, c(scaled, d$model, control = list(tight)))
    expect_equal(fit$objective, by_hand$objective, tolerance = 1e-7, info = seed)
  }
})
