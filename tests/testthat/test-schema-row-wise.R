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
