test_that("a fit's rows come back with all their columns, and their fitted values", {
  d <- gappy_frame()
  fit <- fspg(log(y + 9) ~ u + size, d, lambda = 0.01, weights = w, subset = v > 2)
  kept <- d[d$v > 2 & !is.na(d$u + d$y), ]
  values <- unname(predict(fit, kept))
  expected <- cbind(kept, .fitted = values, .resid = log(kept$y + 9) - values)
  expect_equal(augment(fit), expected)
  expect_equal(augment(fit, newdata = kept), expected)
  expect_named(augment(fit, newdata = kept[c("u", "size")]), c("u", "size", ".fitted"))
  padded <- augment(update(fit, na.action = na.exclude))
  expect_identical(rownames(padded), rownames(d)[d$v > 2])
  expect_equal(padded[rownames(kept), ], expected)
})

test_that("several fits repeat the rows, and a cross-validation takes its choice", {
  d <- toy()
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = c(0.2, 0.8), nlambda = 4, nfolds = 3))
  table <- augment(cv)
  added <- c(".response", ".client", ".tau", ".lambda", ".fitted", ".resid")
  expect_named(table, c(colnames(d$x), added))
  expect_equal(table$.fitted, as.vector(predict(cv, d$xs)))
  expect_equal(table$.resid, rep(unlist(d$ys, use.names = FALSE), 2) - table$.fitted)
  expect_equal(table$.client, rep(sort(d$client), 2))
  expect_equal(table$.lambda, rep(cv$lambda_min, each = 90))
  expect_equal(augment(cv, newdata = d$x[1, ], tau = 0.8)$.fitted, predict(cv, d$x, tau = 0.8)[1])
})

test_that("clients' frames are stacked by name, in the levels that they agreed on", {
  shards <- remote_shards()
  shards$west$g <- factor(shards$west$g)
  fit <- fspg(y ~ u + g, shards, lambda = 0.01)
  table <- augment(fit)
  expect_equal(table$.fitted, predict(fit, table), ignore_attr = TRUE)
  expect_equal(table$noise[table$.client == "south"], shards$south$noise[-c(3, 12)])
})

test_that("intervals and bands add their ends", {
  air <- airquality
  new <- data.frame(Temp = c(60, 90))
  fit <- fspg(Ozone ~ Temp, air, tau = c(0.4, 0.6), lambda = 0)
  table <- augment(fit, newdata = new, interval = "confidence")
  expect_equal(table$.lower, as.vector(predict(fit, new, interval = "confidence")[, "lwr", ]))
  set.seed(1)
  bands <- quietly(conformal_fspg(Ozone ~ Temp, air))
  expect_equal(as.matrix(augment(bands, new)[-1]), predict(bands, new), ignore_attr = TRUE)
})

test_that("a private fit augments only rows of the user's own", {
  skip_if_not_private()
  d <- private_data(2000)
  bounds <- list(y = c(-9, 9), u = c(-4, 4))
  fit <- quietly(private_fspg(y ~ u, d, epsilon = 5, bounds = bounds))
  expect_equal(augment(fit, newdata = d)$.resid, d$y - predict(fit, d))
  expect_identical(labels(terms(fit)), "u")
  for (method in c(augment, model.frame, model.matrix)) expect_refusal(method(fit), "private")
})
