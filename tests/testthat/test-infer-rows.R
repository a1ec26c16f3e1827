test_that("rows are found where the call is made, or taken under the same names", {
  rows <- transform(inference_rows(), w = rep_len(1:3, 300))
  expected <- confint(fspg(y ~ x1, rows, weights = w, subset = x2 > -1, lambda = 0))
  fit <- local({
    gone <- rows
    fspg(y ~ x1, gone, weights = w, subset = x2 > -1, lambda = 0)
  })
  expect_error(confint(fit), "`confint\\(\\)` cannot find `data`", class = "fspg_error")
  expect_identical(confint(fit, data = rows), expected)
  expect_equal(confint(fit, data = rows[300:1, ], weights = w), expected)
  wrapper <- function(...) confint(...)
  expect_identical(wrapper(fit, data = rows), expected)
  expect_match(summary(fit)$notes, "No standard errors: .*cannot find `data`")
  expect_equal(confint(summary(fit, data = rows)$inference), expected)

  x <- as.matrix(rows[2:4])
  fit <- do.call(fspg, list(x, rows$y, lambda = 0.05))
  expect_error(infer_terms(fit), "cannot find `x`")
  expect_identical(nrow(infer_terms(fit, x = x, y = rows$y)), 3L)
  expect_error(infer_terms(fit, levle = 0.9), "Did you mean `level`")
})

test_that("data that are not the fit's are refused", {
  rows <- transform(inference_rows(), w = 1)
  fit <- fspg(y ~ x1 + x2 + x6, rows, client = "site", weights = w, lambda = 0.1)
  expect_identical(coef(fit)[["x6"]], 0)
  others <- list(
    "299 rows" = rows[-1, ], "its loss" = transform(rows, y = replace(y, 1, y[1] + 0.01)),
    "its loss" = transform(rows, x1 = rev(x1)), "\"x6\" changed" = transform(rows, x6 = 2 * x6),
    "weights differ" = transform(rows, w = 2), "other clients" = transform(rows, site = "one"),
    "columns differ" = transform(rows, x2 = factor(x2 > 0))
  )
  for (k in seq_along(others)) {
    expect_error(infer_terms(fit, data = others[[k]]), names(others)[k], class = "fspg_other_data")
  }
})

test_that("a fit saved by the first release gets intervals", {
  saved <- readRDS(test_path("fixtures", "fit-format-1.rds"))$object
  ends <- confint(saved, "wt", lambda = saved$lambda[3], tau = 0.25)
  fresh <- update(saved, lambda = saved$lambda[3], tau = 0.25, start = NULL)
  expect_true(all(is.finite(ends)))
  expect_equal(ends, confint(fresh, "wt"), tolerance = 0.01)
})
