test_that("a debiased estimate minimises the smoothed loss over selected terms and controls", {
  rows <- inference_rows(500, 35)
  fit <- fspg(y ~ . - site, rows, penalty = "lasso", lambda = 0.12)
  selected <- names(which(coef(fit)[-1] != 0))
  expect_identical(selected, c("x1", "x3"))
  # In this chain, a column depends on the others only through its neighbours.
  z <- cbind(1, as.matrix(rows[c(selected, "x4", "x6", "x5")]))
  share <- refit_share(list(point = list(tau = 0.5, columns = 1:5)), list(size = 500, absorbed = 0))
  mu <- quantile(abs(rows$y - predict(fit, rows)), share, type = 1)
  loss <- function(b) {
    r <- abs(rows$y - z %*% b)
    sum(r + pmax(mu - r, 0)^2 / (2 * mu))
  }
  best <- optim(numeric(6), loss, method = "BFGS", control = list(reltol = 1e-14))$par
  r <- drop(rows$y - z %*% best)
  a <- z %*% solve(crossprod(z[abs(r) < mu, ]) / (2 * mu))[, 6]
  error <- sqrt(sum((a * pmin(pmax(r / (2 * mu), -0.5), 0.5))^2))
  found <- infer_terms(fit, "x5")
  expect_identical(found$penalised, 0)
  expect_lt(abs(found$estimate - best[6]), 0.02 * error)
  expect_equal(found$std.error / error, 1, tolerance = 0.05)
})

test_that("a term's result is the same whichever others are asked for, in as few rounds", {
  rows <- inference_rows(200, 300)
  x <- as.matrix(rows[2:301])
  fit <- fspg(x, rows$y, lambda = 0.13)
  every <- infer_terms(fit)
  expect_identical(every$term, colnames(x))
  expect_same_inference(infer_terms(fit, c("x5", "x1")), every[c(5, 1), ], 1e-10)
  # The refits share some 25 rounds, and so do the fits of their spreads.
  expect_lt(attr(every, "rounds"), 60)
  expect_equal(every$p.adjusted, p.adjust(every$p.value, "holm"))
  expect_identical(every$term[every$p.adjusted < 0.05], c("x1", "x3"))
  truth <- c(1, 0, -1, 0, 0.1, numeric(295))
  expect_gt(mean(every$conf.low < truth & truth < every$conf.high), 0.92)
  expect_equal(sd((every$estimate - truth) / every$std.error), 1, tolerance = 0.15)
})

test_that("a control removes the bias from a confounder that the fit dropped", {
  withr::local_seed(1)
  rows <- data.frame(hidden = rnorm(3000), other = matrix(rnorm(3000 * 40), 3000))
  rows$proxy <- rows$hidden + 0.5 * rnorm(3000)
  rows$y <- 0.4 * rows$hidden + rnorm(3000)
  fit <- fspg(y ~ ., rows, lambda = 1)
  expect_equal(fit$df, 0)
  ends <- confint(fit, c("hidden", "proxy"))
  expect_true(all(ends[, 1] < c(0.4, 0) & c(0.4, 0) < ends[, 2]))
  expect_lt(ends["proxy", 2], 0.2)
})

test_that("a few terms of a wide design need the covariances of only a few columns", {
  rows <- inference_rows(150, 1000)
  fit <- fspg(as.matrix(rows[2:1001]), rows$y, lambda = 0.17)
  with_link(find_rows(fit, environment(), "infer_terms"), fit, function(link) {
    pooled <- pool_rows(link, fit)
    found <- choose_controls(pooled, c(1L, 3L), c(100L, 200L), 1:1000, 150, vector("list", 1000))
    expect_true(all(c(1, 3, 99, 100, 101) %in% found$sets[[1]]))
    expect_lt(sum(lengths(found$known) > 0), 40)
  })
})

test_that("raw powers are debiased as orthogonal ones are, and sparse columns as dense ones", {
  skip_if_not_installed("Matrix")
  withr::local_seed(1)
  year <- runif(400, 1990, 2020)
  y <- sin(year / 6) + rnorm(400)
  cubic <- function(x) infer_terms(fspg(x, y, lambda = 5), 4)$statistic
  expect_equal(cubic(outer(year, 1:3, `^`)), cubic(outer(year - 1900, 1:3, `^`)), tolerance = 1e-2)

  x <- matrix(rnorm(8000) * rbinom(8000, 1, 0.3), 400)
  infer <- function(x) infer_terms(fspg(x, y, lambda = 0.04, penalty = "lasso", control = exact))
  expect_same_inference(infer(Matrix::Matrix(x, sparse = TRUE)), infer(x))
})

test_that("terms whose refits are all too crowded get no interval, and the reason", {
  rows <- inference_rows(150, clients = 10)
  rows$x2 <- rows$x4 + rows$x5 + rows$x6 + rows$x2 / 10
  fit <- suppressWarnings(
    fspg(y ~ ., rows, tau = 0.9, lambda = 0.12, client = site, client_effects = TRUE)
  )
  inference <- suppressWarnings(infer_terms(fit))
  expect_true(all(is.na(inference$std.error)))
  expect_match(attr(inference, "notes"), "any term: the selected terms and the controls outnumber")
})

test_that("refits are batched only if they are large, and every target is in one batch", {
  targets <- as.list(1:1000)
  expect_identical(refit_batches(targets, list(list(columns = 1:20)), 1000), list(targets))
  batches <- refit_batches(targets, list(list(columns = 1:300)), 1000)
  expect_lt(max(lengths(batches)) * 8 * 8 * 300^2, 5e8)
  expect_identical(do.call(c, batches), targets)
})
