test_that("standard errors lie near quantreg's on its own examples", {
  skip_if_not_installed("quantreg")
  utils::data("engel", "barro", package = "quantreg", envir = environment())
  cases <- list(
    list(foodexp ~ income, engel, c(0.1, 0.25, 0.5, 0.75, 0.9)),
    list(y.net ~ lgdp2 + fse2 + gedy2 + Iy2 + gcony2, barro, c(0.25, 0.5, 0.75)),
    list(stack.loss ~ ., stackloss, 0.5)
  )
  for (case in cases) {
    for (tau in case[[3]]) {
      ours <- sqrt(diag(vcov(fspg(case[[1]], case[[2]], tau = tau, lambda = 0))))
      peer <- quantreg::rq(case[[1]], tau, case[[2]])
      theirs <- vapply(c("nid", "ker"), function(se) {
        suppressWarnings(summary(peer, se = se))$coefficients[, 2]
      }, ours)
      # Its two estimates differ from each other by up to a factor of three.
      expect_true(all(ours > 0.65 * apply(theirs, 1, min) & ours < 1.35 * apply(theirs, 1, max)))
    }
  }
})

test_that("many rows give the asymptotic covariance, under unequal spread and across taus", {
  withr::local_seed(1)
  n <- 1e5
  x <- runif(n, 0, 2)
  y <- x + (1 + x) * rnorm(n)
  tau <- c(0.25, 0.8)
  z <- cbind(1, x)
  bread <- solve(crossprod(z / sqrt(1 + x)))
  density <- dnorm(qnorm(tau))
  truth <- kronecker(
    (outer(tau, tau, pmin) - tcrossprod(tau)) / tcrossprod(density),
    bread %*% crossprod(z) %*% bread
  )
  found <- vcov(fspg(y ~ x, data.frame(x, y), tau = tau, lambda = 0))
  expect_lt(max(abs(found / truth - 1)), 0.1)
  expect_identical(rownames(found)[3:4], c("tau=0.8:(Intercept)", "tau=0.8:x"))
})

test_that("raw powers of a calendar year give the errors of orthogonal polynomials", {
  withr::local_seed(1)
  rows <- data.frame(year = runif(400, 1990, 2020))
  rows$y <- sin(rows$year / 6) + rnorm(400)
  new <- data.frame(year = c(1991, 2005, 2019))
  raw <- fspg(y ~ poly(year, 3, raw = TRUE), rows, lambda = 0, control = exact)
  neat <- fspg(y ~ poly(year, 3), rows, lambda = 0, control = exact)
  expect_equal(infer_terms(raw, 4)$statistic, infer_terms(neat, 4)$statistic, tolerance = 1e-4)
  half <- function(fit) drop(predict(fit, new, interval = "confidence") %*% c(0, -1, 1))
  expect_equal(half(raw), half(neat), tolerance = 0.02)
})

test_that("units, offsets and the split among clients change nothing", {
  rows <- inference_rows()
  moved <- transform(rows, y = 1000 * y + x6, x2 = x2 / 1e4 + 5)
  for (lambda in c(0, 0.08)) {
    plain <- infer_terms(fspg(y ~ . - site, rows, lambda = lambda, control = exact), 2:7)
    other <- fspg(y ~ . + x6 + offset(x6), moved, client = "site", lambda = lambda, control = exact)
    other <- infer_terms(other, 2:7)
    expect_equal(other$std.error / plain$std.error / c(1, 1e4, 1, 1, 1, 1), rep(1e3, 6),
                 tolerance = 1e-5)
  }
})

test_that("frequency weights repeat rows, and sampling weights have no scale", {
  rows <- inference_rows()[1:7]
  counts <- rep_len(c(1, 2, 0, 3), 300)
  for (lambda in c(0, 0.08)) {
    infer <- function(rows, w = NULL, type = NULL) {
      fit <- fspg(y ~ ., rows, weights = w, weight_type = type, lambda = lambda, control = exact)
      infer_terms(fit)
    }
    expect_same_inference(infer(rows, counts), infer(rows[rep(1:300, counts), ]))
    sampled <- infer(rows, counts, "sampling")
    expect_same_inference(infer(rows, counts * 37.5), sampled)
    expect_same_inference(infer(rows, rep(4, 300), "sampling"), infer(rows))
    # Kish's design effect: these 450 counts are worth 193 independent rows.
    ratio <- sampled$std.error / infer(rows, counts)$std.error
    expect_equal(mean(ratio), sqrt(450 / 193), tolerance = 0.15)
  }
})

test_that("clustering finds the variance of a term that is constant within clients", {
  withr::local_seed(1)
  site <- rep(1:200, each = 20)
  rows <- data.frame(site, shared = rnorm(200)[site], own = rnorm(4000))
  rows$y <- sqrt(0.5) * (rnorm(200)[site] + rnorm(4000))
  # The signs of two normal errors with correlation 1/2 have correlation 1/3.
  truth <- sqrt(pi / 2 / 4000 * c(1 + 19 / 3, 1))
  fit <- fspg(y ~ shared + own, rows, client = "site", lambda = 0)
  expect_lt(max(abs(sqrt(diag(vcov(fit, cluster = TRUE)))[-1] / truth - 1)), 0.2)
  penalised <- update(fit, lambda = 0.1)
  expect_lt(max(abs(infer_terms(penalised, cluster = TRUE)$std.error / truth - 1)), 0.2)
})

test_that("a heavily smoothed fit gets the errors of least squares", {
  rows <- inference_rows(4000)
  fit <- fspg(y ~ x1 + x3, rows, lambda = 0, smoothing = 100)
  model <- lm(y ~ x1 + x3, rows)
  bread <- solve(crossprod(model.matrix(model)))
  white <- bread %*% crossprod(model.matrix(model) * resid(model)) %*% bread * 4000 / 3997
  expect_equal(vcov(fit), white, tolerance = 1e-3)
})

test_that("without an intercept, each level's error is that of its own median", {
  withr::local_seed(1)
  rows <- data.frame(g = rep(c("a", "b"), c(8000, 2000)), y = rnorm(10000))
  found <- vcov(fspg(y ~ g - 1, rows, lambda = 0))
  expect_equal(diag(found) * c(8000, 2000), c(ga = pi / 2, gb = pi / 2), tolerance = 0.15)
  expect_equal(found[1, 2], 0)
})
