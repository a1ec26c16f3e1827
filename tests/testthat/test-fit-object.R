test_that("fits saved by earlier releases still work", {
  paths <- list.files(test_path("fixtures"), "^(fit|cv)-format-.*rds$", full.names = TRUE)
  expect_length(paths, 2 * fit_format)
  withr::local_pdf(NULL)
  for (path in paths) {
    saved <- readRDS(path)
    expect_identical(coef(saved$object), saved$coef)
    expect_equal(predict(saved$object, mtcars), saved$predict)
    expect_identical(tidy(saved$object)$estimate, as.vector(saved$coef))
    expect_equal(glance(saved$object)$nobs[1], 32)
    expect_output(print(saved$object), "32 rows at 3 clients")
    expect_output(print(summary(saved$object)), "32 rows at 3 clients")
    expect_silent(plot(saved$object))
    expect_s3_class(quietly(update(saved$object, tau = 0.6)), class(saved$object))
  }
})

test_that("a fit from a later release is refused", {
  fit <- fspg(mpg ~ wt, mtcars, lambda = 0)
  fit$format <- fit_format + 1L
  expect_refusal(coef(fit), "Update fspg")
})

test_that("a fit of 200,000 rows saves small and holds none of them, however it was called", {
  set.seed(1)
  d <- data.frame(x = rnorm(2e5), w = runif(2e5), site = rep_len(1:4, 2e5))
  d$y <- d$x + rnorm(2e5)
  x <- d$x
  y <- d$y
  folds <- rep_len(1:3, 2e5)
  parts <- split(d, d$site)
  inner <- function(x) x
  outer <- function(x) inner(x)
  fits <- quietly(list(
    fspg(y ~ x, d, client = site, weights = w, offset = w),
    fspg(y ~ outer(x), lambda = 0),
    fspg(y ~ poly(x, 2), parts, lambda = 0, weights = lapply(parts, function(part) part$w)),
    do.call(fspg, list(y ~ x, d, lambda = 0, weights = d$w, na.action = function(rows) rows)),
    do.call("fspg", list(x, y, lambda = 0, client = d$site, offset = d$w)),
    eval(bquote(fspg(cbind(.(x)), .(y), lambda = 0))),
    do.call(cv_fspg, list(y ~ x, data = d, nlambda = 2, foldid = folds)),
    cv_fspg(y ~ x, parts, nlambda = 2, nfolds = 2),
    update(fspg(y ~ x, d, lambda = 0), . ~ outer(x))
  ))
  expect_true(holds_any(d, d$y[5]))
  for (fit in fits) {
    expect_lt(length(serialize(fit, NULL)), 3e4)
    expect_false(holds_any(fit, c(d$x[5], d$y[5], d$w[5])))
  }
})

test_that("a fit to a formula grows with its columns, not with their square", {
  size <- function(p) {
    d <- toy(n = 20, p = p)
    length(serialize(fspg(y ~ ., data.frame(d$x, y = d$y), lambda = 9), NULL))
  }
  expect_lt(size(600), 3.2 * size(200))
})

test_that("a saved fit predicts in a fresh process, with the user's functions and constants", {
  skip_on_cran()
  skip_if_not_installed("callr")
  make <- function() {
    d <- toy_frame()
    ns <- splines::ns
    centre <- 3
    breaks <- c(-9, 0, 1, 9)
    power <- function(x, k) if (k == 0) 1 else x * power(x, k - 1)
    bend <- function(x) power(x - centre, 2)
    quietly(cv_fspg(y ~ ns(u, 2) + cut(u, breaks) + bend(v) + size, d, lambda = c(0.01, 0)))
  }
  cv <- make()
  new <- toy_frame(5, seed = 2)
  path <- withr::local_tempfile()
  saveRDS(cv, path)
  fresh <- callr::r(function(path, new) {
    loadNamespace("fspg")
    assign("centre", 100, globalenv())
    predict(readRDS(path), new)
  }, list(path, new))
  basis <- predict(splines::ns(toy_frame()$u, 2), new$u)
  x <- cbind(1, basis, new$u > 0 & new$u <= 1, new$u > 1, (new$v - 3)^2, new$size == "mid",
             new$size == "high")
  expect_equal(fresh, unname(drop(x %*% coef(cv))))
})

test_that("a trace has a row for each kept iteration, and ends at the fit", {
  d <- toy()
  run <- function(...) {
    fspg(d$xs, d$ys, c(0.3, 0.6), lambda = c(0.1, 0.02), method = "plain",
         control = fspg_control(tol = 0, max_rounds = 12, ...))
  }
  expect_null(run()$trace)
  fit <- run(trace = TRUE)
  last <- fit$trace[fit$trace$iteration == 12, ]
  last <- last[order(last$tau, -last$lambda), ]
  expect_equal(t(last$coefficients), coef(fit), ignore_attr = TRUE)
  expect_equal(last$objective, as.vector(fit$objective))
  expect_equal(run(trace_at = c(7, 2))$trace, fit$trace[fit$trace$iteration %in% c(2, 7), ],
               ignore_attr = "row.names")
})

test_that("a saved fit with groups and client effects still opens", {
  saved <- readRDS(test_path("fixtures", "structure-format-1.rds"))
  expect_equal(predict(saved$object, airquality[1:10 * 15, ]), saved$predict)
  expect_equal(client_effects(saved$object), saved$effects)
  expect_equal(tidy(saved$inference, joint = TRUE), saved$joint)
  expect_output(print(saved$object), "group")
})
