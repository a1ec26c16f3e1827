test_that("tidy() and glance() have the same columns whatever the model", {
  d <- toy()
  models <- quietly(list(
    fspg(d$x, d$y), fspg(d$x, d$y, 1:2 / 3, "lasso", 0.1), fspg(d$y ~ 1), fspg(d$y ~ 0),
    fspg(d$xs, d$ys, lambda = 9, intercept = FALSE), cv_fspg(d$xs, d$ys, nlambda = 4),
    cv_fspg(d$x, d$y, 1:2 / 3, "scad", nlambda = 4, alpha = 0.5)
  ))
  types <- function(table) vapply(table, typeof, "")
  for (model in models) {
    expect_identical(types(tidy(model)), types(tidy(models[[1]])))
    expect_identical(types(tidy(model, zeros = FALSE)), types(tidy(models[[1]])))
    expect_identical(types(glance(model)), types(glance(models[[1]])))
    expect_identical(tidy(model)$estimate, as.vector(coef(model)))
    expect_identical(glance(model)$tau, model$tau)
    expect_equal(nobs(model), 90)
  }
})

test_that("each row says which fit it comes from", {
  d <- toy()
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = c(0.2, 0.7), nlambda = 5))
  table <- tidy(cv$fit, zeros = FALSE)
  looked_up <- function(term, lambda, tau) coef(cv, lambda, tau)[[term]]
  expect_identical(unname(mapply(looked_up, table$term, table$lambda, table$tau)), table$estimate)
  expect_identical(nrow(table), sum(coef(cv$fit) != 0))

  second <- glance(cv)[2, ]
  expect_identical(second$cv_loss, min(cv$loss[, 2]))
  expect_identical(second$df, sum(coef(cv)[-1, 2] != 0))
  expect_equal(second$loss, check_loss(d$y - predict(cv, d$x, tau = 0.7, sort = FALSE), 0.7))
})

test_that("glance() reports a tau as unconverged if any of its fits or folds is", {
  d <- toy()
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = 1:3 / 4, nlambda = 4))
  expect_identical(glance(cv)$converged, c(TRUE, TRUE, TRUE))
  cv$converged[3, 2] <- FALSE
  expect_identical(glance(cv)$converged, c(TRUE, FALSE, TRUE))
  cv$fit$converged[2, 3] <- FALSE
  expect_identical(glance(cv)$converged, c(TRUE, FALSE, FALSE))
  expect_identical(glance(cv$fit)$converged, c(TRUE, TRUE, FALSE))
})

test_that("glance() counts only the clients that have rows", {
  d <- toy()
  fit <- quietly(fspg(c(d$xs, z = list(d$x[0, ])), c(d$ys, z = list(numeric())), lambda = 0.1))
  expect_equal(glance(fit)$clients, 3)
})
