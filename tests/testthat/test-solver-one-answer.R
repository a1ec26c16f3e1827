split_path <- function(x = crime_x, y = crime_y, client = rep(1, length(y)), ...) {
  coef(fspg(by_rows(x, client), split(y, client), ...))
}

test_that("the MCP path does not depend on how the rows are split", {
  set.seed(1)
  sorted <- order(crime_y)
  for (standardize in c(TRUE, FALSE)) {
    path <- function(...) split_path(..., standardize = standardize)
    pooled <- path()
    expect_lt(max(abs(path(client = as.character(crime$state)) - pooled)), 1e-8)
    expect_lt(max(abs(path(client = sample(rep_len(1:200, 1994))) - pooled)), 1e-8)
    expect_lt(max(abs(path(crime_x[sorted, ], crime_y[sorted], 1:1994 %/% 300) - pooled)), 1e-8)
  }
})

test_that("nor does it on small problems at far quantiles, where the band is narrowest", {
  for (seed in 1:30) {
    d <- awkward(60, 15, seed)
    path <- function(...) split_path(..., tau = 0.99, nlambda = 15)
    rows <- sample(60)
    expect_lt(max(abs(path(d$x[rows, ], d$y[rows], 1:60 %% 7) - path(d$x, d$y))), 1e-8)
  }
})

test_that("the MCP path does not depend on units", {
  pooled <- split_path()
  in_thousands <- split_path(y = 1000 * crime_y + 7)
  in_thousands[1, ] <- in_thousands[1, ] - 7
  expect_lt(max(abs(in_thousands / 1000 - pooled)), 1e-8)
  units <- 10^seq(-4, 4, length.out = 99)
  rescaled <- split_path(x = sweep(crime_x, 2, units, "*"))
  expect_lt(max(abs(rescaled * c(1, units) - pooled)), 1e-8)
})

test_that("the number of threads changes no bit", {
  skip_if_not_installed("Matrix")
  run <- function(threads, x) {
    set.seed(1)
    cv <- quietly(cv_fspg(x, crime_y, tau = c(0.5, 0.9), nfolds = 3, nlambda = 10,
                          control = fspg_control(threads = threads)))
    list(coef(cv$fit), cv$fit$objective, cv$loss)
  }
  for (x in list(crime_x, Matrix::Matrix(crime_x * (crime_x > 0.3), sparse = TRUE))) {
    expect_identical(run(2, x), run(1, x))
  }
})

if (.Platform$OS.type == "unix") {
  test_that("a forked child can fit after a threaded fit", {
    skip_on_cran()
    parent <- split_path(nlambda = 10)
    child <- parallel::mcparallel(split_path(nlambda = 10))
    expect_identical(parallel::mccollect(child, wait = FALSE, timeout = 120)[[1]], parent)
  })
}

test_that("folds that share their passes over large data still get their own fits", {
  d <- awkward(21000, 100, 1)
  foldid <- rep_len(1:3, 21000)
  lambda <- c(0.1, 0.03, 0.01, 0.005)
  cv <- quietly(cv_fspg(d$x, d$y, lambda = lambda, foldid = foldid))
  losses <- vapply(1:3, function(k) {
    fit <- fspg(d$x[foldid != k, ], d$y[foldid != k], lambda = lambda)
    apply(d$y[foldid == k] - predict(fit, d$x[foldid == k, ]), 2, check_loss, 0.5)
  }, lambda)
  expect_equal(cv$loss, unname(rowMeans(losses)), tolerance = 1e-10)
})

test_that("the instruction set changes no bit, and a last bit of lambda no term", {
  skip_if_not_installed("withr")
  path <- function(kernel, ...) {
    withr::with_envvar(c(FSPG_KERNEL = kernel), quietly(fspg(crime_x, crime_y, tau = 0.9, ...)))
  }
  portable <- path("portable")
  for (kernel in c("avx2", "avx512")) expect_identical(coef(path(kernel)), coef(portable))
  nudged <- path("", lambda = portable$lambda * (1 + c(-1, 1) * 2^-52))
  expect_identical(nudged$df, portable$df)
  expect_lt(max(abs(coef(nudged) - coef(portable))), 1e-8)
  expect_refusal(path("sse"), "FSPG_KERNEL")
})
