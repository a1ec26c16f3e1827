skip_if_not_private()

declared <- function(rows) rows[c("model", "bounds", "columns")]

test_that("values are clamped, unusable rows are left out, and only the notes say so", {
  data <- data.frame(
    y = c(1, 1e308, NaN, 2, 3, -Inf), u = c(-9, 0, 0, NA, 1, 2), v = 2,
    g = c("a", "c", "a", "a", "rare", "b")
  )
  rows <- private_frame_rows(y ~ u + log(v) + g, data, private_bounds)
  # The response, and then gb, gc, log(v) and u.
  expected <- cbind(c(1, 0, 0, log(2), -4), c(15, 0, 1, log(2), 0), c(-15, 1, 0, log(2), 2))
  expect_equal(rows$values, expected)
  expect_match(rows$notes[1], "Left out 3 rows")
  expect_match(rows$notes[2], "Clamped 3 values")
  expect_equal(rows$columns$lower, c(-15, -4, log(0.5), 0, 0))
  expect_equal(rows$columns$upper, c(15, 4, log(6), 1, 1))
  for (other in list(data[0, ], private_data(50), transform(data, u = NA, v = "?"))) {
    expect_identical(
      declared(private_frame_rows(y ~ u + log(v) + g, other, private_bounds)), declared(rows)
    )
  }
})

test_that("the design is lm()'s, whatever the terms", {
  data <- transform(
    private_data(60), flag = u > 0, code = rep(c(4, 6, 8), 20), o = v / 2,
    day = as.Date("2020-01-01") + 1:60, size = ordered(rep(c("s", "m", "l"), each = 20))
  )
  bounds <- c(private_bounds[1:3], list(
    g = c("a", "b"), "factor(code)" = c("4", "6", "8"), "offset(o)" = c(0, 3),
    day = as.Date(c("2019-01-01", "2021-01-01"))
  ))
  formula <- I(y / 2) ~ u * g + poly(u, v, degree = 2, raw = TRUE) + flag + factor(code) + day +
    size + cut(v, c(0, 2, 7)) + I(v > 3) + splines::ns(v, knots = 3, Boundary.knots = c(1, 5)) +
    offset(o)
  rows <- private_frame_rows(formula, data, bounds)
  design <- cbind(data$y / 2 - data$o, model.matrix(formula, data)[, -1])
  expect_identical(rows$columns$name[-1], colnames(design)[-1])
  expect_equal(rows$values, unname(t(design[, column_order(rows$columns)])))
})

test_that("no row can change another's values, even through a term that hides it", {
  data <- private_data(300)
  for (formula in c(y ~ I(u - mean(u)), y ~ poly(u, 2), scale(y) ~ u, y ~ I(u - mean(data$u)))) {
    expect_error(private_frame_rows(formula, data, private_bounds), class = "fspg_data_dependent")
  }
  # This looks row-wise on the made-up rows, of which there are fewer.
  sly <- function(u) if (length(u) > 280) u - mean(u) else u
  expect_equal(private_frame_rows(y ~ sly(u), data, private_bounds)$values[2, ], data$u)
  fussy <- eval(bquote(function(u) if (any(u == .(data$u[7]))) stop("not this one") else u))
  expect_equal(private_frame_rows(y ~ fussy(u), data, private_bounds)$values[2, ], data$u[-7])
})

test_that("a missing bound is an error that names the variable", {
  data <- transform(private_data(20), w = 1, code = 1:2)
  lacks <- function(formula, name, bounds = private_bounds, ...) {
    expect_error(
      private_frame_rows(formula, data, bounds, ...), paste0("lacks variable \"", name, "\""),
      fixed = TRUE, class = "fspg_missing_bound"
    )
  }
  lacks(y ~ u, "y", private_bounds[-1])
  lacks(y ~ u + log(v), "v", private_bounds[-3])
  lacks(y ~ g, "g", private_bounds[-4])
  lacks(y ~ u, "w", weights = "w")
  lacks(y ~ factor(code), "factor(code)", c(private_bounds, list(code = c(1, 2))))
  expect_error(private_matrix_rows(diag(2), 1:2, list(y = 0:1), NULL), "lacks variable \"x\"")
})

test_that("a factor's levels are declared whether or not they occur, and the holder is warned", {
  data <- transform(private_data(20), g = factor(g, c("z", "b", "a")))
  rows <- private_frame_rows(y ~ g, data, private_bounds[1])
  expect_identical(rows$columns$name, c("y", "gb", "ga"))
  expect_match(rows$notes, "All levels of the factor \"g\" are public")
})

test_that("a term with its own bounds is clamped to them, and reads each cell by itself", {
  data <- data.frame(y = 0, income = c(1, 100, 1e9, -1))
  bounds <- list(y = c(-1, 1), "log(income)" = c(2, 10))
  expect_equal(private_frame_rows(y ~ log(income), data, bounds)$values[2, ], c(2, log(100), 10))
  # One stray "?" makes a column text, which must not quietly cost every other row its value.
  data$income[4] <- "?"
  expect_equal(private_frame_rows(y ~ log(income), data, bounds)$values[2, ], c(2, log(100), 10))
})

test_that("weights become shares of their bound", {
  data <- transform(private_data(5), w = c(1, 1e308, -3, NaN, 2))
  rows <- private_frame_rows(y ~ ., data, c(private_bounds, list(w = c(0, 4))), "w")
  expect_equal(rows$weights, c(0.25, 1, 0, 0.5))
  expect_false("w" %in% rows$columns$name)
})

test_that("a matrix takes one range, or a row for each column by name or position", {
  x <- cbind(b = c(5, 0, NaN), a = c(-5, 0, 0))
  values <- function(ends) private_matrix_rows(x, c(9, 0, 0), list(x = ends, y = 0:1), NULL)$values
  expect_equal(values(c(-1, 1)), cbind(c(1, -1, 1), 0))
  expect_equal(values(rbind(c(0, 2), c(-3, 3))), cbind(c(1, -3, 2), 0))
  expect_equal(values(rbind(a = c(-3, 3), b = c(0, 2))), cbind(c(1, -3, 2), 0))
  expect_error(values(rbind(a = c(-3, 3))), "lacks variable \"b\"")
  expect_error(values(rbind(0:1, 0:1, 0:1)), "a row for each of its 2 columns")
})

test_that("bounds and formulas that cannot work are refused", {
  for (bound in list(c(1, 1), c(2, 1), c(0, Inf), c(-1e308, 1e308), c(NA, 1), 1:3, c("a", "a"))) {
    expect_error(check_bounds(list(u = bound)), "The bounds of \"u\"", class = "fspg_error")
  }
  expect_error(check_bounds(list(c(0, 1))), "names each variable")
  data <- transform(private_data(5), day = as.Date("2020-01-01"))
  rows <- function(formula, ...) private_frame_rows(formula, data, c(private_bounds, list(...)))
  expect_error(rows(y ~ u - 1), "needs an intercept")
  expect_error(rows(y ~ uu), "Did you mean \"u\"")
  expect_error(rows(y ~ day, day = c(0, 1)), "is date, but its bounds are numeric")
})
