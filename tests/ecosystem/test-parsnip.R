specified <- function(model, ...) {
  model <- parsnip::set_engine(model, "fspg", ...)
  parsnip::set_mode(model, "quantile regression", quantile_levels = c(0.23, 0.73))
}

quantiles <- function(fit, rows) unname(as.matrix(predict(fit, rows)$.pred_quantile))

test_that("without a penalty, the engine predicts as parsnip's own for quantreg", {
  rows <- wards()
  model <- specified(parsnip::linear_reg(penalty = 0), control = exact)
  own <- parsnip::fit(model, y ~ u + g, rows)
  peer <- parsnip::fit(parsnip::set_engine(model, "quantreg"), y ~ u + g, rows)
  expect_equal(quantiles(own, rows), quantiles(peer, rows), tolerance = 1e-5)
})

test_that("penalty, mixture, case weights and the engine's arguments reach fspg()", {
  rows <- wards()[c("y", "u", "v", "g", "ward", "w")]
  model <- parsnip::linear_reg(penalty = 0.08, mixture = 0.6)
  model <- specified(model, penalty = "lasso", client = "ward")
  direct <- fspg(y ~ u + v + g, rows, c(0.23, 0.73), "lasso", 0.08, alpha = 0.6, weights = w,
                 client = ward)
  weights <- hardhat::importance_weights(rows$w)
  fits <- list(
    parsnip::fit(model, y ~ ., rows[1:5], case_weights = weights),
    parsnip::fit_xy(model, rows[2:5], rows$y, case_weights = weights)
  )
  for (fit in fits) {
    expect_equal(quantiles(fit, rows), unname(predict(direct, rows)))
    expect_equal(quantiles(fit, rows[1, ]), unname(predict(direct, rows[1, ])))
    expect_equal(tidy(fit), tidy(direct))
    expect_length(fit$fit$clients, 20)
  }
})

test_that("a path predicts at its pivotal lambda, from a matrix and at one level too", {
  rows <- wards()
  x <- as.matrix(rows[c("u", "v", "noise")])
  model <- specified(parsnip::linear_reg())
  fit <- parsnip::fit_xy(parsnip::set_mode(model, model$mode, quantile_levels = 0.5), x, rows$y)
  expect_equal(drop(quantiles(fit, x)), predict(fspg(x, rows$y), x, "pivotal"))
})

test_that("predictions are labelled with the taus that were fitted", {
  rows <- wards()
  fit <- parsnip::fit(specified(parsnip::linear_reg(penalty = 0), tau = c(0.9, 0.1)), y ~ u, rows)
  expect_warning(predicted <- predict(fit, rows)$.pred_quantile, "took the place")
  expect_identical(hardhat::extract_quantile_levels(predicted), c(0.1, 0.9))
  # A line passes through two rows, which may count on either side.
  expect_lte(max(abs(colSums(rows$y < as.matrix(predicted)) - c(40, 360))), 2)
})

test_that("importance weights are sampling weights, even if they are whole numbers", {
  rows <- wards()
  size <- function(weights) {
    model <- specified(parsnip::linear_reg(penalty = 0))
    parsnip::fit(model, y ~ u, rows, case_weights = weights(rep(5, 400)))$fit$size
  }
  expect_equal(size(hardhat::importance_weights), 400)
  expect_equal(size(hardhat::frequency_weights), 2000)
})

test_that("a finalised model has a factor's interactions in a workflow, and intervals", {
  rows <- wards()
  model <- update(specified(parsnip::linear_reg(penalty = parsnip::tune())), penalty = 0)
  flow <- workflows::add_model(workflows::workflow(y ~ u + g), model, formula = y ~ u * g)
  direct <- fspg(y ~ u * g, rows, c(0.23, 0.73), lambda = 0)
  expect_equal(quantiles(parsnip::fit(flow, rows), rows), unname(predict(direct, rows)))
  fit <- parsnip::fit(model, y ~ u * g, rows)
  expect_error(tidy(fit, conf.int = TRUE), "cannot find `data`")
  expect_equal(tidy(fit, conf.int = TRUE, data = rows), tidy(direct, conf.int = TRUE))
})

test_that("penalty and mixture are tunable", {
  tunable <- generics::tunable(specified(parsnip::linear_reg()))
  expect_identical(tunable$name, c("penalty", "mixture"))
  expect_identical(vapply(tunable$call_info, `[[`, "", "fun"), tunable$name)
})

test_that("the engine is there once, whichever package is loaded first", {
  engines <- function(order) {
    for (package in order) loadNamespace(package)
    unloadNamespace("fspg")
    loadNamespace("fspg")
    sum(parsnip::show_engines("linear_reg")$engine == "fspg")
  }
  first <- function(order) {
    for (package in order) loadNamespace(package)
    "fspg" %in% parsnip::show_engines("linear_reg")$engine
  }
  expect_true(callr::r(first, list(c("fspg", "parsnip"))))
  expect_true(callr::r(first, list(c("parsnip", "fspg"))))
  expect_identical(callr::r(engines, list(c("fspg", "parsnip"))), 1L)
  expect_false(callr::r(function() {
    loadNamespace("fspg")
    isNamespaceLoaded("parsnip")
  }))
})
