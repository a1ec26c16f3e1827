test_that("lists, a split matrix and a pooled matrix all give the linear program's answer", {
  skip_if_not_installed("quantreg")
  d <- toy()
  expected <- exact_lasso(d$x, d$y, 0.7, 0.03)
  fit <- function(...) {
    coef(fspg(..., tau = 0.7, penalty = "lasso", lambda = 0.03, standardize = FALSE,
              control = tight))
  }
  expect_named(fit(d$xs, d$ys), c("(Intercept)", colnames(d$x)))
  expect_equal(unname(fit(d$xs, d$ys)), expected, tolerance = 1e-5)
  expect_equal(unname(fit(d$x, d$y, client = d$client)), expected, tolerance = 1e-5)
  expect_equal(unname(fit(d$x, d$y)), expected, tolerance = 1e-5)
})

test_that("integer, logical, data frame and sparse predictors act as doubles", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  d <- toy()
  x <- (d$x > 0) + 0
  expected <- coef(fspg(x, d$y, lambda = 0.02))
  sparse <- Matrix::Matrix(x, sparse = TRUE)
  forms <- list(
    x > 0, `storage.mode<-`(x, "integer"), as.data.frame(x), tibble::as_tibble(x),
    data.table::as.data.table(x), sparse, sparse > 0, methods::as(sparse, "TsparseMatrix"),
    Matrix::Matrix(x, sparse = FALSE), I(x)
  )
  for (form in forms) {
    fit <- fspg(form, d$y, lambda = 0.02)
    expect_equal(coef(fit), expected, tolerance = 1e-7)
    expect_equal(predict(fit, form), drop(cbind(1, x) %*% expected), tolerance = 1e-7)
  }
  mixed <- by_rows(x, d$client)
  mixed$b <- Matrix::Matrix(mixed$b, sparse = TRUE)
  expect_equal(coef(fspg(mixed, d$ys, lambda = 0.02)), expected, tolerance = 1e-7)
})

test_that("sparse clients stay sparse, standardised or not", {
  skip_if_not_installed("Matrix")
  # Dense, this would take 160 GB.
  set.seed(1)
  n <- 1e5
  x <- Matrix::sparseMatrix(c(1:5000, sample(n, 1000)), c(rep(7, 5000), sample(2e5, 1000)),
                            x = 1, dims = c(n, 2e5))
  y <- 3 * x[, 7] + rnorm(n)
  for (standardize in c(TRUE, FALSE)) {
    fit <- fspg(x, y, lambda = 0.02, standardize = standardize)
    expect_identical(fit$df, 1L)
    expect_equal(predict(fit, x)[1], 3, tolerance = 0.03)
  }
})

test_that("clients are matched by name, in their columns and in their lists", {
  d <- toy()
  expected <- coef(fspg(d$xs, d$ys, lambda = 0.02))
  d$xs$b <- d$xs$b[, 4:1]
  expect_equal(coef(fspg(d$xs, rev(d$ys), lambda = 0.02)), expected)
  expect_refusal(fspg(d$xs, setNames(d$ys, c("a", "b", "z"))), "`y`", 'client "c"')
})

test_that("columns that do not agree are refused by client and column", {
  d <- toy()
  with_b <- function(x) fspg(replace(d$xs, "b", list(x)), d$ys)
  expect_refusal(with_b(d$xs$b[, -2]), 'Client "b" lacks column "x2"')
  expect_refusal(with_b(cbind(d$xs$b, z = 1)), 'Client "a" lacks column "z"', 'client "b"')
  expect_refusal(with_b(unname(d$xs$b)), 'none at client "b"')
  expect_refusal(with_b(unname(d$xs$b[, -1])), "4 columns", '3 at client "b"')
  expect_refusal(with_b(d$xs$b[, c(1, 1, 2, 3)]), 'client "b"', '"x1"')
  expect_refusal(with_b(transform(as.data.frame(d$xs$b), x3 = "k")), '"x3"', 'client "b"')
})

test_that("a value that is not finite is located by client, column and row", {
  skip_if_not_installed("Matrix")
  d <- toy()
  for (value in c(NA, NaN, Inf, -Inf)) {
    xs <- d$xs
    xs$c[5, "x3"] <- value
    expect_refusal(fspg(xs, d$ys), 'Column "x3"', 'row 5 at client "c"')
    expect_refusal(cv_fspg(xs, d$ys), 'Column "x3"', 'row 5 at client "c"')
    sparse <- lapply(xs, Matrix::Matrix, sparse = TRUE)
    expect_refusal(fspg(sparse, d$ys), 'Column "x3"', 'row 5 at client "c"')
    x <- replace(d$x, cbind(8, 2), value)
    place <- sprintf('row 8 at client "%s"', d$client[8])
    expect_refusal(fspg(x, d$y, client = d$client), 'Column "x2"', place)
    expect_refusal(fspg(x, d$y, weights = replace(rep(1, 90), 8, 0)), 'Column "x2"', "row 8")
    bad <- replace(rep(1, 90), 8, value)
    expect_refusal(fspg(d$x, bad, client = d$client), "`y`", place)
    expect_refusal(fspg(d$xs, split(bad, d$client)), "`y`", sprintf('client "%s"', d$client[8]))
    expect_refusal(fspg(d$x, d$y, weights = bad), "`weights`", "row 8")
    expect_refusal(fspg(d$x, d$y, offset = bad), "`offset`", "row 8")
  }
  for (weight in c(1e-320, 1e307)) {
    expect_refusal(fspg(d$x, d$y, weights = rep(weight, 90)), "`weights`", "Rescale")
  }
  expect_refusal(fspg(d$x * 1e200, d$y), 'Column "x1"', "too large")
})

test_that("arguments of the wrong shape are refused", {
  d <- toy()
  short <- replace(d$ys, "b", list(1:3))
  expect_refusals({
    fspg(d$xs, short)
    fspg(d$xs, d$ys, offset = short)
    fspg(d$xs, d$ys, weights = replace(d$ys, "b", list(NULL)))
    fspg(d$xs, d$y)
    fspg(d$xs, d$ys[1:2])
    fspg(d$xs, d$ys, client = d$client)
    fspg(d$x, d$y, client = d$client[-1])
    fspg(d$x, d$y, client = replace(d$client, 3, NA))
    fspg(d$x, d$y, weights = rep(-1, 90))
    fspg(d$x, d$y, weights = rep(0, 90))
    fspg(d$x, cbind(d$y, d$y))
    fspg(d$x, factor(d$client))
    fspg(d$x[0, ], numeric())
    fspg(list(), list())
    fspg(setNames(d$xs, c("a", "a", "b")), d$ys)
    fspg(d$x)
    fspg(y = d$y)
    fspg(sum, d$y)
    fspg(d$x, d$y, na.action = na.omit)
  })
})

test_that("a client with one row is ordinary, and one with none is reported and skipped", {
  d <- toy(p = 8)
  expected <- coef(fspg(d$x, d$y, lambda = 0.05))
  client <- factor(c("one", rep("few", 3), rep("rest", 86)), c("one", "none", "few", "rest"))
  expect_message(
    fit <- fspg(by_rows(d$x, client), split(d$y, client), lambda = 0.05),
    'Skipped client "none"', class = "fspg_note"
  )
  expect_equal(coef(fit), expected, tolerance = 1e-8)
  dropped <- fspg(list(d$x[1, ], d$x[-1, ]), list(d$y[1], d$y[-1]), lambda = 0.05)
  expect_equal(coef(dropped), expected, tolerance = 1e-8)
  expect_identical(fit$rows, c(one = 1L, none = 0L, few = 3L, rest = 86L))
})

test_that("one predictor and no predictor are ordinary", {
  skip_if_not_installed("quantreg")
  d <- toy(n = 91, p = 1)
  expected <- exact_lasso(d$x, d$y, 0.3, 0)
  for (x in list(d$x, drop(d$x), split(drop(d$x), d$client))) {
    fit <- fspg(x, if (is.list(x)) d$ys else d$y, tau = 0.3, lambda = 0, control = tight)
    expect_equal(unname(coef(fit)), expected, tolerance = 1e-5)
    expect_equal(predict(fit, c(0, 2)), expected[1] + c(0, 2) * expected[2], tolerance = 1e-5)
  }
  level <- quantile(d$y, 0.3, type = 1, names = FALSE)
  for (fitter in c(fspg, cv_fspg)) {
    none <- fitter(d$x[, 0], d$y, tau = 0.3, control = tight)
    expect_equal(coef(none), c("(Intercept)" = level), tolerance = 1e-5)
    expect_equal(predict(none, d$x[1:2, 0]), rep(level, 2), tolerance = 1e-5)
  }
})

test_that("any column names work, and come back aligned", {
  d <- toy()
  expected <- unname(coef(fspg(d$x, d$y, lambda = 0.02)))
  cases <- list(
    list(c("a b", "km/h", "caf\u00e9", "if"), c("a b", "km/h", "caf\u00e9", "if")),
    list(c("a", "a", "", "(Intercept)"), c("a", "a.1", "V3", "(Intercept).1")),
    list(NULL, c("V1", "V2", "V3", "V4"))
  )
  for (case in cases) {
    x <- `colnames<-`(d$x, case[[1]])
    fit <- fspg(by_rows(x, d$client), d$ys, lambda = 0.02)
    expect_equal(coef(fit), setNames(expected, c("(Intercept)", case[[2]])), tolerance = 1e-8)
    expect_equal(predict(fit, x), drop(cbind(1, x) %*% expected), tolerance = 1e-8)
  }
})

test_that("a constant column gets 0 and changes nothing else", {
  d <- toy()
  fit <- fspg(cbind(d$x[, 1:2], k = 7, d$x[, 3:4]), d$y, nlambda = 8)
  expect_true(all(coef(fit)["k", ] == 0))
  expect_equal(coef(fit)[-4, ], coef(fspg(d$x, d$y, nlambda = 8)), tolerance = 1e-7)
})

test_that("every dummy beside an intercept, and timestamps, reach the least loss", {
  skip_if_not_installed("quantreg")
  d <- toy()
  dummies <- model.matrix(~ 0 + client, d["client"])
  seconds <- 86400 * d$x[, 1]
  for (standardize in c(TRUE, FALSE)) {
    x <- cbind(dummies, 1.7e9 + seconds)
    fit <- fspg(x, d$y, tau = 0.6, lambda = 0, standardize = standardize)
    best <- quantreg::rq.fit.fnb(cbind(dummies, d$x[, 1]), d$y, 0.6)$residuals
    expect_equal(check_loss(d$y - predict(fit, x), 0.6), check_loss(best, 0.6), tolerance = 1e-4)
  }
})

test_that("a constant response is its own fit", {
  d <- toy()
  for (fitter in c(fspg, cv_fspg)) {
    expect_equal(unname(coef(fitter(d$x, rep(3, 90), tau = 0.8))), c(3, 0, 0, 0, 0))
  }
})
