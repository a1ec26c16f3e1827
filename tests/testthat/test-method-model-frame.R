test_that("terms, the model frame and the design are those of lm()", {
  d <- gappy_frame()
  weights <- d$w
  offset <- d$o
  d <- d[c("y", "u", "v", "size", "grade")]
  formulas <- c(y ~ u * size + poly(v, 2) + offset(v), y ~ . - v, log(y + 9) ~ 0 + grade + u, y ~ 1)
  for (formula in formulas) {
    fit <- fspg(formula, d, lambda = 0.01, weights = weights, offset = offset,
                subset = size != "low")
    peer <- lm(formula, d, weights = weights, offset = offset, subset = size != "low")
    expect_equal(model.matrix(fit), model.matrix(peer))
    frame <- model.frame(fit)
    expect_equal(frame, model.frame(peer)[names(frame)], ignore_attr = TRUE)
    expect_identical(rownames(frame), rownames(model.frame(peer)))
    expect_equal(list(model.weights(frame), model.offset(frame)), list(peer$weights, peer$offset),
                 ignore_attr = TRUE)
    expect_identical(labels(terms(fit)), labels(terms(peer)))
    expect_equal(model.matrix(terms(fit), frame), model.matrix(peer))
  }
})

test_that("the formula has `.` written out", {
  cv <- quietly(cv_fspg(mpg ~ . - hp, mtcars[1:5], client = "cyl", nlambda = 2, nfolds = 3))
  expect_equal(formula(cv), mpg ~ disp + drat, ignore_formula_env = TRUE)
})

test_that("other rows are coded as the fit's were", {
  fit <- fspg(mpg ~ poly(wt, 2) + factor(cyl), mtcars, lambda = 0)
  expect_equal(model.matrix(fit, mtcars[1:3, ])[, ], model.matrix(fit)[1:3, ])
  expect_equal(model.frame(fit, mtcars[1:3, ])[[2]], model.frame(fit)[1:3, 2], ignore_attr = TRUE)
  expect_refusal(model.frame(fit, iris), "mpg")
})

test_that("a fit to matrices has a design, which stays sparse, and no terms", {
  d <- toy()
  fit <- fspg(d$xs, d$ys, lambda = 0.1)
  expect_equal(model.matrix(fit), cbind("(Intercept)" = 1, d$x[order(d$client), ]))
  for (method in c(terms, formula, model.frame)) expect_refusal(method(fit), "matrices")
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(d$x * (d$x > 0), sparse = TRUE)
  fit <- fspg(sparse, d$y, lambda = 0.1)
  expect_s4_class(model.matrix(fit), "dgCMatrix")
  expect_equal(as.vector(model.matrix(fit) %*% coef(fit)), fitted(fit))
})
