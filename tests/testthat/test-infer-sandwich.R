test_that("an older holder gives Powell's sandwich, as worked out from quantreg's residuals", {
  skip_if_not_installed("quantreg")
  utils::data("engel", "barro", package = "quantreg", envir = environment())
  powell <- function(formula, rows, tau) {
    x <- model.matrix(formula, rows)
    n <- nrow(x)
    residuals <- residuals(quantreg::rq(formula, tau, rows))
    share <- 2 * quantreg::bandwidth.rq(tau, n) + ncol(x) / n
    width <- quantile(abs(residuals), share, type = 1) * (1 + abs(tau - 0.5)) / 2
    bread <- solve(crossprod(x * sqrt(dnorm(residuals, sd = width))))
    tau * (1 - tau) * bread %*% crossprod(x) %*% bread / (1 - ncol(x) / (2 * n * min(tau, 1 - tau)))
  }
  cases <- list(list(foodexp ~ income, engel), list(y.net ~ lgdp2 + fse2 + gedy2 + Iy2, barro))
  for (case in cases) {
    clients <- direct_clients(case[[1]], list(old = case[[2]]))
    for (tau in c(0.1, 0.25, 0.5, 0.75, 0.9)) {
      clients$versions <- 2L
      fit <- fspg(clients, tau = tau, lambda = 0, control = exact)
      expect_warning(ours <- vcov(fit), "one bandwidth", class = "fspg_rough_errors")
      # Clients give the kernel's width to one part in 63.
      expect_lt(max(abs(sqrt(diag(ours) / diag(powell(case[[1]], case[[2]], tau))) - 1)), 0.015)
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

test_that("values whose fourth powers are out of range give the errors of unit scale", {
  rows <- inference_rows(clients = 15)
  model <- y ~ x1 + x3 + cut(x2, c(-9, -0.5, 0.5, 9))
  tested <- function(rows, lambda, cluster) {
    fit <- fspg(model, rows, client = site, lambda = lambda, groups = "terms", control = exact)
    as.list(infer_terms(fit, 2:5, cluster = cluster))[c("statistic", "df", "group.statistic")]
  }
  for (lambda in c(0, 0.05)) {
    for (cluster in c(FALSE, TRUE)) {
      expected <- tested(rows, lambda, cluster)
      for (unit in 2^c(-330, 330)) {
        far <- transform(rows, y = y * unit, x1 = x1 / unit)
        expect_equal(tested(far, lambda, cluster), expected, tolerance = 1e-4)
      }
    }
  }
  expect_refusal(vcov(fspg(y ~ x1, far, lambda = 0)), "Rescale")
  raw <- fspg(y ~ x1 + x3, transform(rows, x1 = x1 * 1e100), groups = "terms", standardize = FALSE)
  expect_false(anyNA(quietly(summary(raw))$fits$noise_terms))
})
