test_that("new columns are matched by name, whatever their order and company", {
  d <- toy()
  fit <- fspg(d$xs, d$ys, nlambda = 4)
  expected <- cbind(1, d$x) %*% coef(fit)
  expect_equal(predict(fit, d$x), expected)
  expect_equal(predict(fit, unname(d$x)), expected)
  expect_equal(predict(fit, cbind(z = NA, d$x[, 4:1])), expected)
  expect_equal(predict(fit, d$xs), expected[order(d$client), ])
  skip_if_not_installed("data.table")
  expect_equal(predict(fit, data.table::data.table(id = d$client, d$x[, 4:1])), expected)
})

test_that("one new row, and none, keep their shape", {
  d <- toy()
  fit <- fspg(d$x, d$y, nlambda = 4)
  expected <- cbind(1, d$x[2, , drop = FALSE]) %*% coef(fit)
  expect_equal(predict(fit, d$x[2, , drop = FALSE]), expected)
  expect_equal(predict(fit, rev(d$x[2, ])), expected)
  expect_equal(predict(fit, d$x[2, ], fit$lambda[3]), expected[[3]])
  expect_identical(dim(predict(fit, d$x[2, ], fit$lambda[3], drop = FALSE)), c(1L, 1L))
  expect_identical(dim(predict(fit, d$x[0, ])), c(0L, 4L))
  d <- toy_frame()
  fit <- fspg(y ~ poly(u, 2) + size, d, tau = c(0.2, 0.8), nlambda = 4)
  expect_identical(dim(predict(fit, d[0, ])), c(0L, 8L))
})

test_that("an incomplete row gets NA and keeps its place", {
  d <- toy_frame()
  fit <- fspg(y ~ splines::ns(u, 2) + size + flag + day + offset(v), d, 1:3 / 4, lambda = c(9, 0))
  complete <- predict(fit, d)
  for (column in c("u", "size", "flag", "day", "v")) {
    new <- d[1:4, ]
    new[[column]][2] <- NA
    expect_equal(predict(fit, new), `[<-`(complete[1:4, ], 2, , NA), ignore_attr = TRUE)
    new[[column]] <- NA
    expect_identical(unname(predict(fit, new)), matrix(NA_real_, 4, 6))
    expect_identical(unname(predict(fit, new[1, ])), matrix(NA_real_, 1, 6))
  }
  skip_if_not_installed("Matrix")
  d <- toy()
  x <- replace(d$x[1:3, ], 11, NA)
  for (new in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    expect_identical(is.na(predict(fspg(d$x, d$y, lambda = 9), new)), c(FALSE, TRUE, FALSE))
  }
})

test_that("new levels may come as text, in another order or a few at a time", {
  d <- toy_frame()
  fit <- fspg(y ~ relevel(size, "mid") + as.integer(grade) + colour, d, lambda = 0)
  rows <- d$size != "mid" & d$grade == "high"
  new <- transform(d[rows, ], size = as.character(size), grade = factor(grade),
                   colour = factor(colour, c("red", "pink", "blue", "green")))
  expect_equal(unname(predict(fit, rev(new))), predict(fit, d)[rows])
  expect_equal(predict(fit, as.list(new)), predict(fit, d)[rows])
})

test_that("a column that the formula only subtracts is not needed", {
  d <- toy_frame()[c("y", "u", "colour", "site")]
  fit <- fspg(y ~ . - colour, d, client = "site", lambda = 0)
  expect_equal(predict(fit, data.frame(u = 2)), sum(coef(fit) * 1:2))
})

test_that("quantiles are sorted so that they never cross, unless asked not to be", {
  d <- toy(n = 40)
  fit <- fspg(d$x, d$y, tau = c(0.4, 0.5, 0.6), lambda = c(0.05, 0))
  new <- 5 * d$x
  for (lambda in fit$lambda) {
    raw <- cbind(1, new) %*% coef(fit, lambda)
    expect_true(any(apply(raw, 1, is.unsorted)))
    expect_equal(predict(fit, new, lambda, sort = FALSE), raw)
    expect_equal(predict(fit, new, lambda), t(apply(raw, 1, sort)), ignore_attr = TRUE)
    expect_equal(predict(fit, new, lambda, tau = 0.5), apply(raw, 1, median))
  }
  expect_equal(predict(fit, new)[, c(2, 4, 6)], predict(fit, new, 0), ignore_attr = TRUE)
})

test_that("new data that do not match the fit are refused", {
  m <- toy()
  d <- toy_frame()
  on_matrix <- fspg(m$x, m$y, lambda = 0.1)
  with_offset <- fspg(m$x, m$y, lambda = 0.1, offset = m$y / 2)
  on_frame <- fspg(y ~ u + size + day, d, lambda = 0.1)
  # It must not stand in for the missing column.
  u <- d$u
  expect_refusals({
    predict(on_matrix)
    predict(on_matrix, m$x[, -2])
    predict(on_matrix, unname(m$x[, -2]))
    predict(on_matrix, cbind(m$x, x1 = 0))
    predict(on_matrix, m$x, offset = m$y)
    predict(with_offset, m$x)
    predict(with_offset, m$x, offset = 1:2)
    predict(on_frame, d[-1])
    predict(fspg(d$y ~ u, lambda = 0), d[-1])
    predict(on_frame, transform(d, size = "huge"))
    predict(on_frame, transform(d, u = replace(u, 1, "?")))
    predict(on_frame, transform(d, day = as.POSIXct(day)))
  })
})

test_that("a matrix inside a formula is matched by name too", {
  d <- toy()
  fit <- fspg(y ~ x, data.frame(y = d$y, x = I(d$x)), lambda = 0)
  new <- function(columns) data.frame(x = I(d$x[, columns]))
  expect_equal(predict(fit, new(4:1)), drop(cbind(1, d$x) %*% coef(fit)))
  expect_refusal(predict(fit, new(1:3)), "x4")
})

test_that("one offset serves every new row", {
  d <- toy()
  fit <- fspg(d$x, d$y, lambda = 0.1, offset = d$y / 2)
  expect_equal(predict(fit, d$x, offset = 7), drop(cbind(1, d$x) %*% coef(fit)) + 7)
})

test_that("predictions that could not be held are refused, and those of one lambda are given", {
  d <- toy()
  path <- fspg(d$x, d$y, tau = 1:3 / 4, nlambda = 20)
  rows <- d$x[rep(1:90, 20), ]
  withr::local_options(fspg.max_memory = 1e6)
  expect_error(predict(path, rows), "1,800 rows by 60 fits.*`lambda`", class = "fspg_limit")
  expect_error(augment(path, newdata = rows[1:600, ]), "600 rows", class = "fspg_limit")
  expect_identical(dim(predict(path, rows, path$lambda[5])), c(1800L, 3L))
})
