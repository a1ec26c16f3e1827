test_that("an update is the fit with those arguments", {
  d <- toy_frame()[c("y", "u", "v", "size", "site")]
  fit <- fspg(y ~ ., d, 0.7, lambda = 0.02, client = "site", offset = v)
  direct <- function(formula, ...) coef(fspg(formula, ..., lambda = 0.02, client = "site"))
  expect_equal(coef(update(fit)), coef(fit))
  expect_equal(coef(update(fit, tau = NULL)), direct(y ~ ., d, offset = v))
  expect_equal(coef(update(fit, data = d[1:99, ])), direct(y ~ ., d[1:99, ], 0.7, offset = v))
  expect_equal(coef(update(fit, . ~ . - size + v, offset = NULL)), direct(y ~ u + v, d, 0.7))
  expect_equal(coef(update(fit, weights = v)), direct(y ~ ., d, 0.7, offset = v, weights = v))
  expect_identical(update(fit, tau = 0.1, evaluate = FALSE)$tau, 0.1)
  expect_refusal(update(fit, . ~ ., 0.9), "needs a name")
})

test_that("an update keeps the settings and functions of a call whose frame has gone", {
  d <- toy_frame()
  fits <- lapply(c(0.2, 0.8), function(level) {
    degree <- 2
    halve <- function(x) x / 2
    model <- y ~ poly(u, degree) + halve(v)
    fspg(model, d, tau = level)
  })
  expect_equal(
    unname(coef(lapply(fits, function(fit) update(fit, lambda = 0.01, start = NULL))[[2]])),
    unname(coef(fspg(y ~ poly(u, 2) + I(v / 2), d, tau = 0.8, lambda = 0.01)))
  )
})

test_that("a cross-validation updates to one, and its fit to a fit", {
  d <- toy()
  cv <- quietly(cv_fspg(d$xs, d$ys, nlambda = 3, foldid = "client"))
  expect_identical(quietly(update(cv, nfolds = 4))$nfolds, 4L)
  expect_identical(coef(update(cv$fit, penalty = "scad")),
                   coef(fspg(d$xs, d$ys, penalty = "scad", nlambda = 3)))
  expect_refusal(update(cv, . ~ x1), "no formula")
})

test_that("rows that were not kept are asked for", {
  d <- toy()
  fit <- do.call(fspg, list(d$x, d$y, lambda = 0.1))
  expect_refusal(update(fit, tau = 0.9), "cannot find `x`")
  expect_identical(coef(update(fit, x = d$x, y = d$y)), coef(fit))
  expect_refusal(update((function(rows) fspg(mpg ~ wt, rows))(mtcars)), "cannot find `data`")
  expect_refusal(update((function(...) fspg(...))(d$x, d$y)), "cannot find `x`")
})
