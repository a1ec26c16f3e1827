test_that("the count of a formula's terms is never too low, and exact for distinct columns", {
  real <- function(code) length(labels(terms(as.formula(call("~", code)))))
  for (code in expression((a + b + c + d)^3, a * b * c, (a + b):(c + d), (a + b) / c, (a + b)^50)) {
    expect_equal(term_count(code), real(code))
  }
  for (code in expression((a + b) * (a + c), (a * b - a)^2, (a + b + c - d):e, a %in% (b + c))) {
    expect_gte(term_count(code), real(code))
  }
})

test_that("a formula that expands too far is refused before it is expanded", {
  d <- data.frame(y = 1:3, matrix(1, 3, 30))
  product <- as.formula(paste("y ~", paste(names(d)[-1], collapse = " * ")))
  for (formula in c(y ~ .^10, product, y ~ X1 - .^10, y ~ (X1 + X2)^1e9)) {
    expect_refusal(fspg(formula, d), "too many terms", "500,000 terms")
  }
  withr::local_options(fspg.max_cells = 3000)
  expect_refusal(fspg(y ~ .^4, d), "31,930", "1,000 terms")
})

test_that("a design that the memory cannot hold is refused by its widest term", {
  withr::local_options(fspg.max_memory = 1000)
  expect_error(fspg(y ~ u + poly(v, 3), toy_frame()), "poly\\(v, 3\\)", class = "fspg_limit")
})

test_that("a basis too large to hold is refused by its argument, before it is computed", {
  d <- toy_frame()
  withr::local_options(fspg.max_memory = 1e9)
  huge <- 1e8
  terms <- list(
    df = y ~ splines::ns(u, huge), df = y ~ splines::bs(x = u, df = 1e7), breaks = y ~ cut(u, 1e9),
    degree = y ~ poly(u, huge, raw = TRUE), degree = y ~ poly(u, v, u * v, degree = 900, raw = TRUE)
  )
  for (k in seq_along(terms)) {
    expect_error(fspg(terms[[k]], d), paste0("1 GB.*its `", names(terms)[k]), class = "fspg_limit")
  }
  expect_length(coef(fspg(y ~ poly(u, v, degree = 2) + cut(u, c(-9, 0, 9)), d, lambda = 0)), 7)
})
