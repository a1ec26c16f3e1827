# Clients of unequal size, whose levels go with their first column.
unlike_sites <- function(n, clients, seed, p = 5) {
  d <- awkward(n, p, seed)
  d$site <- c(seq_len(clients), sample(clients, n - clients, TRUE, prob = seq_len(clients)))
  level <- rnorm(clients, sd = 3)[d$site]
  d$x[, 1] <- d$x[, 1] + level
  d$y <- d$y + 2 * level
  d
}

effects_fit <- function(d, ...) {
  suppressWarnings(quietly(fspg(d$x, d$y, ..., client = d$site, client_effects = TRUE)),
                   classes = "fspg_small_clients")
}

test_that("the loss is that of rq with a dummy for each client", {
  skip_if_not_installed("quantreg")
  for (seed in 1:12) {
    d <- unlike_sites(300, c(2, 10, 60)[seed %% 3 + 1], seed)
    if (seed > 8) d$y <- round(d$y)
    tau <- c(0.5, 0.25, 0.9, 0.02)[seed %% 4 + 1]
    weights <- if (seed %% 2 == 0) runif(300) else rep(1, 300)
    fit <- effects_fit(d, tau, lambda = 0, weights = weights)
    best <- suppressWarnings(quantreg::rq(d$y ~ d$x + factor(d$site), tau, weights = weights))
    expect_true(fit$proved)
    expect_equal(fit$loss, check_loss(weights * best$residuals, tau) / mean(weights),
                 tolerance = 1e-6)
    residual <- d$y - predict(fit, d$x, client = d$site)
    expect_equal(check_loss(weights * residual, tau) / mean(weights), fit$loss, tolerance = 1e-10)
  }
})

test_that("with any penalty, and with groups, the gap bounds that of a cone program", {
  for (seed in 1:6) {
    d <- unlike_sites(120, c(4, 20)[seed %% 2 + 1], seed, p = 12)
    groups <- if (seed > 3) rep(1:4, 3) else 1:12
    fit <- effects_fit(d, 0.4, penalties[seed %% 3 + 1], groups = groups, standardize = FALSE,
                       nlambda = 4, lambda_min_ratio = 0.05)
    gaps <- group_gaps(fit, d$x, d$y, groups, d$site)
    expect_true(all(fit$proved & fit$gap <= 1e-4))
    expect_true(all(gaps <= fit$gap + 1e-8 & gaps >= -1e-8))
  }
})

test_that("a client's level, however far off, changes its own intercept and nothing else", {
  d <- unlike_sites(400, 8, 1)
  d$y <- round(d$y * 2^20) / 2^20
  fit <- effects_fit(d, nlambda = 10)
  d$y <- d$y + 1e8 * (d$site == 8)
  moved <- effects_fit(d, nlambda = 10)
  expect_equal(coef(moved)[-1, ], coef(fit)[-1, ], tolerance = 1e-8)
  intercepts <- function(fit) fit$effects[, 10, 1] + coef(fit)[1, 10]
  expect_lt(max(abs(intercepts(moved) - intercepts(fit) - 1e8 * (1:8 == 8))), 1e-6)
})

test_that("a fold's fit and effects come from its training rows alone", {
  d <- unlike_sites(240, 4, 2)
  fold <- rep(1:3, 80)
  lambda <- c(0.1, 0.02)
  cv <- quietly(cv_fspg(d$x, d$y, 0.3, lambda = lambda, foldid = fold, client = d$site,
                        client_effects = TRUE))
  by_hand <- vapply(1:3, function(k) {
    out <- fold == k
    fit <- effects_fit(list(x = d$x[!out, ], y = d$y[!out], site = d$site[!out]), 0.3,
                       lambda = lambda)
    apply(d$y[out] - predict(fit, d$x[out, ], client = d$site[out]), 2, check_loss, 0.3)
  }, lambda)
  expect_equal(cv$loss, unname(rowMeans(by_hand)), tolerance = 1e-7)
})

test_that("a trace has the slopes, but no intercept, which clients report only at the end", {
  fit <- effects_fit(unlike_sites(200, 4, 3), lambda = 0.05, control = fspg_control(trace = TRUE))
  last <- fit$trace$coefficients[nrow(fit$trace), ]
  expect_identical(last, replace(coef(fit), 1, NaN))
})

test_that("opposite patterns in two clients are not taken for a constant column", {
  set.seed(1)
  site <- rep(1:40, each = 2)
  treated <- rep(c(0, 1, 1, 0), 20)
  d <- list(x = cbind(treated), y = site + 3 * treated + 0.1 * rnorm(80), site = site)
  expect_equal(coef(effects_fit(d, lambda = 0))[["treated"]], 3, tolerance = 0.05)
})

test_that("a response that is constant within clients is fitted in any units", {
  set.seed(1)
  rows <- data.frame(x = rnorm(200), site = rep(1:10, 20))
  level <- rnorm(10)[rows$site]
  for (unit in 10^c(-30, -12, 0, 20)) {
    rows$y <- unit * level
    fit <- quietly(fspg(y ~ x, rows, client = "site", client_effects = TRUE, lambda = 0))
    expect_equal(unname(predict(fit, rows)) / unit, level, tolerance = 1e-12)
  }
})
