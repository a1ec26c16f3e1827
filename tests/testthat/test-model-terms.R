test_that("sparse terms are those of stats::terms(), for random formulas", {
  withr::local_seed(1)
  columns <- c("y", letters[1:6], "odd name")
  header <- list2DF(stats::setNames(rep(list(0), 8), columns))
  parts <- c(
    ".", ".", letters[1:6], "`odd name`", "a:b", "c * d", "log(e)", "offset(f)", "1", "0",
    "(a + e)^2", "a / f", ". : b", "(. - c)"
  )
  for (case in 1:300) {
    chosen <- sample(parts, sample(6, 1))
    signs <- c("", sample(c("+", "-"), length(chosen) - 1, TRUE, c(3, 1)))
    formula <- stats::as.formula(paste("log(y) ~", paste(signs, chosen, collapse = " ")))
    terms <- model_terms(formula, columns)
    expected <- prune_terms(suppressWarnings(stats::terms(formula, data = header)), NULL)
    for (field in c("variables", "term.labels", "order", "intercept", "offset")) {
      expect_identical(attr(terms, field), attr(expected, field), info = deparse1(formula))
    }
    if (length(labels(terms))) expect_identical(term_cells(terms), term_cells(expected))
    expect_identical(labels(stats::terms(stats::formula(terms))), labels(expected))
  }
})

test_that("the response is dropped from the right side, as lm drops it", {
  d <- toy_frame()
  expect_warning(fit <- fspg(y ~ u + y + v, d, lambda = 0), "response", class = "fspg_warning")
  expect_identical(coef(fit), coef(fspg(y ~ u + v, d, lambda = 0)))
})

test_that("each column knows its term", {
  d <- toy_frame()
  for (formula in c(y ~ u * size + poly(v, 2) + flag, y ~ 0 + u + colour + grade:u, y ~ u + v)) {
    assign <- attr(model.matrix(formula, d), "assign")
    fit <- fspg(formula, d, lambda = 1)
    expect_identical(column_terms(fit$blueprint), labels(terms(formula))[assign])
  }
})
