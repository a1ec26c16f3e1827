rows <- withr::with_seed(1, data.frame(
  y = rnorm(60), x = runif(60, 0, 10), k = rep(1:5, 12), g = gl(3, 1, 60, letters[1:3])
))
shard_of <- function(term) frame_shard(stats::reformulate(term, "y"), rows, NULL, NULL)

test_that("terms that depend on the data are refused, with their remedy", {
  remedies <- c(
    "poly(x, 2)" = "raw = TRUE", "poly(k, 4)" = "raw = TRUE", "scale(x)" = "center = 5",
    "scale(k, center = 3)" = "center = 5", "splines::ns(x, df = 3)" = "Boundary.knots",
    "splines::ns(k, knots = 3)" = "Boundary.knots", "splines::bs(x, knots = 5)" = "Boundary.knots",
    "cut(x, 3)" = "breaks", "I(x - mean(x))" = "same row", "I(k / max(k))" = "same row",
    "rank(x)" = "same row", "as.integer(g)" = "same row", "offset(cumsum(x))" = "same row"
  )
  for (term in names(remedies)) {
    expect_error(shard_of(term), remedies[[term]], class = "fspg_data_dependent")
  }
  expect_error(frame_shard(scale(y) ~ x, rows, NULL, NULL), class = "fspg_data_dependent")
})

test_that("the remedies, and other terms of one row, are accepted", {
  terms <- c(
    "poly(x, 2, raw = TRUE)", "poly(x, k, degree = 2, raw = TRUE)", "cut(x, c(0, 5, 10))",
    "scale(x, center = 5, scale = 2)", "splines::ns(x, knots = 5, Boundary.knots = c(0, 10))",
    "log(x)", "factor(k)", "relevel(g, \"b\")", "I(g == \"a\")", "sin(pi * x)"
  )
  for (term in terms) expect_identical(variable_field(shard_of(term)$model, "name"), term)
})

test_that("a factor's own contrasts are refused rather than ignored", {
  stats::contrasts(rows$g) <- stats::contr.sum(3)
  expect_error(frame_shard(y ~ g, rows, NULL, NULL), "options\\(contrasts", class = "fspg_error")
})

test_that("a term with a summary of the rows predicts as it was fitted", {
  terms <- c(
    "I(x - mean(x))", "I((x - min(x)) / diff(range(x)))", "I(scale(x)^2)", "I(x > median(x))",
    "cut(x, quantile(x), include.lowest = TRUE)", "ifelse(is.na(x), mean(x, na.rm = TRUE), x)",
    "poly(x - mean(x), 2)", "k + offset(x / max(x))", "as.integer(g)", "I(x * rep(2, length(x)))"
  )
  for (term in terms) {
    formula <- stats::reformulate(term, "y")
    fit <- expect_silent(fspg(formula, split(rows, rows$g), lambda = 0))
    frame <- model.frame(formula, rows)
    right <- unname(drop(model.matrix(formula, frame) %*% coef(fit))) + (model.offset(frame) %||% 0)
    for (some in list(7, 1:5, 1:60)) {
      expect_equal(unname(expect_silent(predict(fit, rows[some, ]))), right[some])
    }
  }
  fit <- fspg(y ~ ifelse(is.na(x), mean(x, na.rm = TRUE), x), rows, lambda = 0)
  expect_equal(predict(fit, data.frame(x = c(NA, 99)))[1], sum(coef(fit) * c(1, mean(rows$x))))
})

test_that("any other term that looks at other rows is named when it predicts", {
  centre <- function(values) values - mean(values)
  for (term in c("rank(x)", "cumsum(x)", "centre(x)", "ave(x, g)", "as.integer(factor(k))")) {
    formula <- stats::reformulate(term, "y")
    expect_message(fit <- fspg(formula, rows, lambda = 0), term, fixed = TRUE, class = "fspg_note")
    expect_warning(predict(fit, rows[1, ]), term, fixed = TRUE, class = "fspg_row_dependent")
  }
})
