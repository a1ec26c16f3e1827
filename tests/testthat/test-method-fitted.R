test_that("fitted values and residuals have the rows of lm(), and the values of its design", {
  d <- gappy_frame()
  for (action in c(na.omit, na.exclude)) {
    fit <- fspg(y ~ u * size + poly(v, 2) + offset(v), d, lambda = 0.01, client = site, weights = w,
                offset = o, subset = v > 1.5 & size != "low", na.action = action)
    peer <- lm(y ~ u * size + poly(v, 2) + offset(v), d, weights = w, offset = o,
               subset = v > 1.5 & size != "low", na.action = action)
    values <- drop(model.matrix(peer) %*% coef(fit)) + peer$offset
    expect_equal(fitted(fit), naresid(peer$na.action, values))
    expect_equal(residuals(fit), naresid(peer$na.action, peer$model$y - values))
  }
  expect_true(anyNA(fitted(fit)))
})

test_that("the residuals of an unpenalised fit are quantreg's", {
  skip_if_not_installed("quantreg")
  d <- toy_frame()
  fit <- fspg(y ~ u + v, d, tau = c(0.23, 0.81), lambda = 0, control = fspg_control(tol = 1e-9))
  peer <- quantreg::rq(y ~ u + v, c(0.23, 0.81), d)
  expect_equal(residuals(fit, sort = FALSE), residuals(peer), tolerance = 1e-5, ignore_attr = TRUE)
})

test_that("fitted values are predictions for every form of input, path and choice", {
  d <- toy()
  order <- order(d$client)
  offset <- d$y / 3
  fit <- fspg(d$x, d$y, tau = 4:6 / 10, nlambda = 4, client = d$client, offset = offset)
  expect_equal(fitted(fit), predict(fit, d$x, offset = offset))
  expect_equal(residuals(fit, "bic", 0.5), d$y - predict(fit, d$x, "bic", 0.5, offset = offset))
  cv <- quietly(cv_fspg(d$xs, d$ys, nlambda = 4, nfolds = 3))
  expect_equal(residuals(cv), (d$y - predict(cv, d$x))[order])
  expect_equal(fitted(cv, "1se", drop = FALSE), predict(cv, d$xs, "1se", drop = FALSE))
  frames <- split(data.frame(d$x, y = d$y), d$client)
  listed <- fspg(y ~ ., frames, lambda = 0.05)
  expect_equal(fitted(listed), setNames(predict(listed, d$x)[order], order))
  u <- d$x[, 1]
  y <- d$y
  bare <- fspg(y ~ u, lambda = 0)
  expect_equal(unname(fitted(bare)), drop(cbind(1, u) %*% coef(bare)))
  empty <- fspg(y ~ 1, lambda = 0)
  expect_equal(unname(fitted(empty)), rep(coef(empty)[[1]], 90))
})

test_that("`.` keeps its meaning after the data gain a column, and beside a column of folds", {
  d <- transform(toy_frame()[c("y", "u", "v")], fold = 1:3)
  cv <- quietly(cv_fspg(y ~ ., d, nlambda = 3, foldid = "fold"))
  d$residual <- residuals(cv)
  expect_equal(unname(fitted(cv)), d$y - unname(d$residual))
})

test_that("rows that changed or are out of reach are refused, and can be given again", {
  cars <- mtcars
  fit <- fspg(mpg ~ wt, cars, lambda = 0)
  cars$mpg <- rev(cars$mpg)
  expect_error(residuals(fit), class = "fspg_other_data")
  rm(cars)
  hidden <- local({
    own_rows <- mtcars
    fspg(mpg ~ wt, own_rows, lambda = 0)
  })
  expect_refusal(fitted(hidden), "`fitted(fit, data = )`")
  expect_equal(fitted(hidden, data = mtcars), predict(hidden, mtcars))
  expect_equal(augment(hidden, mtcars)$.fitted, unname(predict(hidden, mtcars)))
  expect_refusal(residuals(hidden, lamda = 0), "`lambda`")
})

test_that("a remote fit says that its rows are remote, and still has terms", {
  shards <- remote_shards()
  clients <- direct_clients(y ~ u * g, shards)
  fit <- fspg(clients, lambda = 0.05)
  for (method in c(fitted, residuals, augment, model.frame, model.matrix)) {
    expect_refusal(method(fit), "rows are remote")
  }
  expect_identical(labels(terms(fit)), c("u", "g", "u:g"))
  expect_equal(augment(fit, newdata = shards$west)$.fitted, predict(fit, shards$west))
})
