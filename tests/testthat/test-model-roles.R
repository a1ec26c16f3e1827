d <- toy_frame()
d$u[c(2, 5, 9)] <- NA

test_that("subset picks the rows that it picks in lm", {
  subsets <- list(
    quote(v > 2 & colour != "red"), quote(u > 0), quote(flag), 1:70, -(1:70), c(1:80, 1:30),
    as.character(40:120)
  )
  formula <- y ~ u + poly(v, 2) + colour
  for (subset in subsets) {
    model <- eval(bquote(lm(formula, d, subset = .(subset))))
    fit <- eval(bquote(fspg(formula, d, subset = .(subset), lambda = 0.01, client = "site")))
    right <- fspg(model.matrix(model)[, -1], model.response(model$model), lambda = 0.01)
    expect_equal(coef(fit), coef(right), tolerance = 1e-6)
  }
})

test_that("subset works on a list, with weights and folds, and is not counted as dropped", {
  parts <- split(d, d$site)
  folds <- function(parts) lapply(parts, function(part) 1 + part$flag)
  picked <- lapply(parts, function(part) part[part$v > 2, ])
  validate <- function(data, ...) {
    quietly(cv_fspg(y ~ u + size, data, weights = v, foldid = folds(data), nlambda = 4, ...))
  }
  right <- validate(picked)
  for (cv in list(validate(parts, subset = v > 2),
                  validate(parts, subset = lapply(parts, function(part) part$v > 2)))) {
    expect_equal(cv$loss, right$loss)
    expect_identical(cv$fit[c("rows", "dropped")], right$fit[c("rows", "dropped")])
  }
  fit <- fspg(y ~ ., d[c("y", "u", "flag")], subset = flag | u > 0, lambda = 0)
  expect_named(coef(fit), c("(Intercept)", "u", "flagTRUE"))
  expect_identical(nobs(update(fit, tau = 0.9)), nobs(fit))
})

test_that("contrasts are those of lm, and stay with the fit", {
  choices <- list(
    list(size = "contr.sum"), list(size = contr.helmert, grade = "contr.treatment"),
    list(colour = contr.treatment(3, base = 2)), list(grade = cbind(trend = 1:3)),
    list(flag = "contr.sum")
  )
  formula <- y ~ v * size + grade + colour + flag
  for (contrasts in choices) {
    x <- model.matrix(formula, d, contrasts.arg = contrasts)
    fit <- fspg(formula, split(d, d$site), contrasts = contrasts, lambda = 0.01)
    expect_equal(coef(fit), coef(fspg(x[, -1], d$y, lambda = 0.01)), tolerance = 1e-6)
    expect_equal(predict(fit, d), unname(drop(x %*% coef(fit))))
  }
  clients <- direct_clients(formula, split(d, d$site))
  remote <- fspg(clients, contrasts = choices[[2]], lambda = 0.01)
  local <- fspg(formula, d, contrasts = choices[[2]], lambda = 0.01)
  expect_equal(coef(remote), coef(local), tolerance = 1e-6)
  expect_equal(predict(remote, d), predict(local, d), tolerance = 1e-6)
  expect_refusal(fspg(clients, contrasts = choices[[4]]), '"grade"', '"contr.sum"')
})

test_that("the data may come first, as from a pipe", {
  right <- fspg(y ~ u, d, 0.9, lambda = 0, weights = v)
  parts <- split(d, d$site)
  fits <- list(
    d |> fspg(y ~ u, 0.9, lambda = 0, weights = v),
    d |> fspg(formula = y ~ u, tau = 0.9, lambda = 0, weights = v),
    parts |> fspg(y ~ u, 0.9, lambda = 0, weights = v)
  )
  for (fit in fits) {
    expect_equal(coef(fit), coef(right), tolerance = 1e-6)
    expect_equal(coef(update(fit, . ~ . + v)), coef(update(right, . ~ . + v)), tolerance = 1e-6)
  }
  expect_s3_class(quietly(d |> cv_fspg(y ~ u, nlambda = 3)), "cv_fspg")
})

test_that("a subset or contrasts that make no sense are refused", {
  d$id <- ordered(seq_len(150) %% 100)
  expect_refusals({
    fspg(y ~ u, d, subset = v > 99)
    fspg(y ~ u, d, subset = c(TRUE, FALSE))
    fspg(y ~ u, d, subset = 140:160)
    fspg(y ~ u, d, subset = size)
    fspg(d["v"], d$y, subset = 1:9)
    fspg(d["v"], d$y, contrasts = list(v = "contr.sum"))
    fspg(y ~ size, d, contrasts = "contr.sum")
    fspg(y ~ size, d, contrasts = list(sizes = "contr.sum"))
    fspg(y ~ id, d)
  })
  expect_refusal(fspg(y ~ size, d, contrasts = list(size = diag(2))), '`contrasts` of "size"')
})
