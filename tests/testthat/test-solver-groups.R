expect_group_bound <- function(fit, x, y, groups, ...) {
  testthat::expect_true(all(fit$proved))
  testthat::expect_lte(max(fit$gap), 1e-4)
  gaps <- group_gaps(fit, x, y, groups, ...)
  testthat::expect_lte(max(gaps - fit$gap), 1e-8)
  testthat::expect_gte(min(gaps), -1e-8)
}

test_that("a group fit's gap bounds that of a cone program, and groups enter whole", {
  for (seed in 1:12) {
    d <- awkward(c(40, 120)[seed %% 2 + 1], c(12, 24, 60)[seed %% 3 + 1], seed, rho = 0.8)
    groups <- as.integer(factor(sample(ncol(d$x) / 3, ncol(d$x), replace = TRUE)))
    x <- d$x * rep(10^runif(ncol(d$x), -1, 1), each = nrow(d$x))
    fit <- literal_fit(x, d$y, c(0.1, 0.5, 0.75, 0.95)[seed %% 4 + 1], penalties[seed %/% 5 + 1],
                       groups = groups, nlambda = 4, lambda_min_ratio = 0.15,
                       intercept = seed %% 5 > 0)
    expect_group_bound(fit, x, d$y, groups)
    in_model <- rowsum((coef(fit)[-1, ] != 0) + 0, groups)
    expect_true(all(in_model == 0 | in_model == tabulate(groups)))
    expect_identical(fit$df[1], 0L)
  }
})

test_that("rank-deficient groups and tied responses are solved as stated", {
  d <- awkward(90, 6, 1)
  x <- cbind(d$x, d$x[, 1], outer(rep(1:3, 30), 1:3, "=="), 1)
  groups <- c(1, 1, 2, 2, 3, 4, 1, 5, 5, 5, 5)
  for (y in list(d$y + x[, 8], pmax(round(d$y + x[, 8]), 0))) {
    fit <- literal_fit(x, y, 0.6, "lasso", c(0.1, 0.02, 0.001), groups = groups)
    expect_group_bound(fit, x, y, groups)
    expect_equal(coef(fit)[2, ], coef(fit)[8, ], tolerance = 1e-6)
  }
})

test_that("a standardised fit is the stated fit to orthonormal groups", {
  d <- awkward(150, 12, 2, rho = 0.9)
  groups <- rep(1:4, 3)
  white <- d$x
  for (g in 1:4) {
    white[, groups == g] <- sqrt(150) * qr.Q(qr(scale(d$x[, groups == g], scale = FALSE)))
  }
  fit <- fspg(d$x, d$y, 0.3, "lasso", c(0.1, 0.03), groups = groups)
  least <- vapply(fit$lambda, function(lambda) {
    cone_minimum(matrix(1, 150), white, d$y, 0.3, groups, rep(sqrt(3) * lambda, 4))
  }, 0)
  expect_equal(fit$objective, least, tolerance = 1e-4)
})

test_that("another reference level or basis changes no prediction", {
  set.seed(3)
  data <- data.frame(f = factor(sample(letters[1:5], 300, TRUE)), z = rnorm(300),
                     year = sample(1990:2020, 300, TRUE))
  data$y <- (data$f == "c") + sin(data$year / 6) + rt(300, 4)
  data$dummies <- outer(data$f, levels(data$f), "==") + 0
  for (penalty in penalties) {
    predictions <- function(formula) {
      predict(fspg(formula, data, 0.7, penalty, c(0.1, 0.05, 0.01), groups = "terms"), data)
    }
    first <- predictions(y ~ f + poly(year, 3) + z)
    expect_equal(predictions(y ~ relevel(f, "d") + poly(year, 3) + z), first, tolerance = 1e-6)
    expect_equal(predictions(y ~ dummies + poly(year, 3, raw = TRUE) + z), first, tolerance = 1e-6)
  }
})

test_that("groups of one column give the ordinary fit, bit for bit", {
  d <- awkward(80, 10, 4)
  expect_identical(coef(fspg(d$x, d$y, groups = 1:10)), coef(fspg(d$x, d$y)))
})

test_that("a group path does not depend on the split, on weights for repeats, or on sparsity", {
  skip_if_not_installed("Matrix")
  d <- awkward(200, 20, 5)
  x <- d$x * (d$x > 0)
  path <- function(...) coef(fspg(..., groups = rep(1:5, 4), nlambda = 12))
  pooled <- path(x, d$y)
  rows <- sample(200)
  expect_lt(max(abs(path(x[rows, ], d$y[rows], client = 1:200 %% 7) - pooled)), 1e-8)
  expect_lt(max(abs(path(Matrix::Matrix(x, sparse = TRUE), d$y) - pooled)), 1e-8)
  counts <- rep(1:2, 100)
  rows <- rep(1:200, counts)
  expect_lt(max(abs(path(x, d$y, weights = counts) - path(x[rows, ], d$y[rows]))), 1e-8)
})

test_that("a grouped fit that starts from its own answer stays there", {
  d <- awkward(100, 12, 6)
  fit <- fspg(d$x, d$y, groups = rep(1:4, each = 3), nlambda = 10)
  expect_equal(coef(update(fit, lambda = fit$lambda[6])), coef(fit, lambda = fit$lambda[6]),
               tolerance = 1e-4)
})
