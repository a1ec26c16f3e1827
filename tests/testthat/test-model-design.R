design_of <- function(formula, data, ...) {
  frame <- model_frame(model_terms(formula, names(data)), data)
  build_design(frame, pooled_variables(frame, seq_len(nrow(data))), ...)
}

without_intercept <- function(formula, data) {
  x <- model.matrix(formula, model.frame(formula, data, na.action = na.pass))
  `rownames<-`(x[, attr(x, "assign") > 0, drop = FALSE], NULL)
}

many_levels <- function(rows = 3000, levels = 300) {
  withr::local_seed(1)
  d <- data.frame(x = rnorm(rows), f = factor(sample(rep_len(seq_len(levels), rows))))
  transform(d, y = x + (as.integer(f) %% 7 == 0) * 4 + rnorm(rows), site = rep_len(1:2, rows))
}

test_that("random formulas give the columns and names of model.matrix()", {
  withr::local_seed(1)
  d <- data.frame(
    y = rnorm(40), u = rnorm(40), k = rpois(40, 1), flag = runif(40) > 0.5,
    text = rep_len(c("a", "b", "c"), 40), size = ordered(rep_len(1:4, 40)),
    summed = C(gl(4, 10), sum), day = as.Date("2020-01-01") + 1:40
  )
  d$pair <- cbind(rnorm(40), rnorm(40))
  d$k[3] <- d$text[5] <- NA
  d$pair[7] <- Inf
  variables <- c(names(d)[-1], "poly(u, 2)", "poly(u, 1)")
  for (trial in 1:60) {
    signs <- sample(c("+", "*", ":", "/"), 3, replace = TRUE)
    right <- paste(sample(variables, 4), c(signs, sample(c("", "- 1"), 1)), collapse = " ")
    formula <- as.formula(paste("y ~", right))
    expect_equal(design_of(formula, d), without_intercept(formula, d), tolerance = 0, label = right)
  }
})

test_that("a design that is mostly zeros is sparse, with the same entries", {
  skip_if_not_installed("Matrix")
  d <- many_levels()
  d$f[2] <- d$x[9] <- NA
  d$summed <- C(d$f, sum)
  for (formula in c(y ~ x + f, y ~ x * f - 1, y ~ poly(site, 1) + summed)) {
    x <- design_of(formula, d)
    expect_s4_class(x, "dgCMatrix")
    expect_equal(as.matrix(x), without_intercept(formula, d), tolerance = 0)
  }
  expect_true(is.matrix(design_of(y ~ x + f, d, dense = TRUE)))
  expect_true(is.matrix(design_of(y ~ x + ordered(as.integer(f) %% 90), d)))
})

test_that("a sparse design fits and predicts as its dense matrix does, at holders too", {
  skip_if_not_installed("Matrix")
  d <- many_levels()
  x <- without_intercept(y ~ x + f, d)
  fit_to <- function(...) fspg(..., penalty = "lasso", lambda = 0.02, control = tight)
  dense <- fit_to(x, d$y)
  fit <- fit_to(y ~ x + f, d)
  expect_equal(coef(fit), coef(dense), tolerance = 1e-6)
  expect_equal(unname(fitted(fit, data = d)), fitted(dense, x = x, y = d$y), tolerance = 1e-6)
  expect_equal(model.matrix(fit, d), cbind(1, x), ignore_attr = TRUE)
  remote <- fit_to(direct_clients(y ~ x + f, split(d, d$site)))
  expect_equal(remote$objective, dense$objective, tolerance = 1e-7)
  d$f[1] <- x[1, 2] <- NA
  expect_equal(predict(fit, d), predict(dense, x), tolerance = 1e-6)
})

test_that("the size limit counts what a sparse design stores", {
  skip_if_not_installed("Matrix")
  d <- many_levels()
  withr::local_options(fspg.max_cells = 1e5)
  expect_equal(dim(design_of(y ~ x + f, d)), c(3000, 300))
  expect_refusal(design_of(y ~ x * f, d), "599 columns", "100,000 cells")
})
