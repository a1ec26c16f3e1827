numbers <- function(result) cbind(as.vector(result$estimate), as.vector(result$std.error))

test_that("effects are those of quantreg's fit, given the same covariance", {
  rows <- wards()
  formula <- y ~ u * g + log(v)
  fit <- fspg(formula, rows, tau = 0.73, lambda = 0, client = ward, control = exact)
  peer <- marginaleffects::set_modeldata(quantreg::rq(formula, 0.73, rows), rows)
  covariance <- vcov(fit)
  for (effect in c(marginaleffects::avg_slopes, marginaleffects::predictions)) {
    expect_equal(numbers(effect(fit)), numbers(effect(peer, vcov = covariance)), tolerance = 1e-4)
  }
  contrast <- c(0, 1, -1, 0, 0, 0, 0)
  expect_equal(
    drop(numbers(marginaleffects::hypotheses(fit, "u = gb"))),
    c(sum(contrast * coef(fit)), sqrt(contrast %*% covariance %*% contrast)), tolerance = 1e-5
  )
  clustered <- marginaleffects::hypotheses(fit, vcov = vcov(fit, cluster = TRUE))
  expect_equal(numbers(clustered), numbers(infer_terms(fit, cluster = TRUE)), tolerance = 1e-5)
  expect_error(marginaleffects::avg_slopes(fit, vcov = "HC3"), "must be TRUE, FALSE or a matrix")
})

test_that("averages are over the fitted rows of all clients, for each tau", {
  rows <- wards()
  rows$u[1:30] <- NA
  sites <- split(rows, rows$ward %% 2)
  fit <- fspg(y ~ u + I(u^2), sites, tau = c(0.25, 0.75), lambda = 0, subset = u > -1)
  gradient <- c(0, 1, 2 * mean(rows$u[which(rows$u > -1)]))
  both <- kronecker(diag(2), t(gradient))
  slopes <- marginaleffects::avg_slopes(fit)
  expect_equal(slopes$group, c("tau=0.25", "tau=0.75"))
  expect_equal(slopes$estimate, drop(both %*% c(coef(fit))), tolerance = 1e-5)
  joint <- both %*% vcov(fit) %*% t(both)
  expect_equal(slopes$std.error, sqrt(diag(joint)), tolerance = 1e-3)
  difference <- marginaleffects::avg_slopes(fit, hypothesis = "b2 - b1 = 0")
  expect_equal(difference$std.error, sqrt(sum(joint * c(1, -1, -1, 1))), tolerance = 1e-3)
})

test_that("a fit to matrices works, also without an intercept", {
  rows <- wards()
  x <- as.matrix(rows[c("u", "v")])
  fit <- fspg(x, rows$y, lambda = 0, intercept = FALSE)
  expect_warning(slopes <- marginaleffects::avg_slopes(fit), "no intercept")
  expect_equal(numbers(slopes), numbers(infer_terms(fit)), tolerance = 1e-3)
})

test_that("a penalised fit has its own effects, and says why they have no errors", {
  rows <- wards()
  cv <- suppressMessages(cv_fspg(y ~ u + v, rows, penalty = "lasso", lambda = c(0.3, 0.1, 0.05)))
  expect_message(slopes <- marginaleffects::avg_slopes(cv), "no standard errors")
  expect_equal(slopes$estimate, unname(coef(cv)[-1]), tolerance = 1e-6)
  expect_null(slopes$std.error)
  expect_equal(
    marginaleffects::predictions(cv$fit, vcov = FALSE)$estimate, predict(cv, rows, "pivotal")
  )
})

test_that("predictions have each client's own intercept, however the clients were given", {
  rows <- transform(wards(), y = y + ward)
  labels <- rows$ward
  sites <- split(rows, rows$ward)
  fits <- list(
    fspg(y ~ u, rows, lambda = 0, client = ward, client_effects = TRUE),
    fspg(y ~ u, rows, lambda = 0, client = labels, client_effects = TRUE),
    fspg(y ~ u, sites, lambda = 0, client_effects = TRUE)
  )
  for (fit in fits) {
    expect_message(predicted <- marginaleffects::predictions(fit), "no standard errors")
    expect_equal(predicted$estimate, unname(fitted(fit)))
    expect_gt(cor(predicted$estimate, predicted$ward), 0.8)
    expect_equal(marginaleffects::avg_slopes(fit, vcov = FALSE)$estimate, coef(fit)[["u"]])
  }
})

test_that("an inference answers for one term at a time, and is left as it was", {
  rows <- transform(wards(), twin = 1)
  fit <- suppressMessages(fspg(y ~ u + v + twin, rows, penalty = "lasso", lambda = 0.05))
  inference <- suppressWarnings(infer_terms(fit))
  expect_error(marginaleffects::hypotheses(inference), "Leave them out")
  inference <- inference[!is.na(inference$std.error), ]
  expected <- numbers(inference)
  expect_equal(numbers(marginaleffects::hypotheses(inference)), expected, tolerance = 1e-5)
  expect_s3_class(inference, "fspg_inference")
  ratio <- marginaleffects::hypotheses(inference, "exp(u) = 1")
  expect_equal(numbers(ratio)[2], exp(expected[1, 1]) * expected[1, 2], tolerance = 1e-5)
  for (hypothesis in list("u = v", c(1, -1), ~pairwise)) {
    expect_error(marginaleffects::hypotheses(inference, hypothesis), "no covariances")
  }
})

test_that("a remote fit has effects on rows of the analyst's own", {
  rows <- wards()
  cluster <- parallel::makeCluster(1)
  withr::defer(parallel::stopCluster(cluster))
  load <- function(k) rows
  environment(load) <- list2env(list(rows = rows), parent = baseenv())
  clients <- suppressMessages(cluster_clients(cluster, load, formula = y ~ u + g))
  local <- fspg(y ~ u + g, rows, lambda = 0, control = exact)
  remote <- fspg(clients, lambda = 0, control = exact)
  expect_equal(
    numbers(marginaleffects::avg_slopes(remote, newdata = rows)),
    numbers(marginaleffects::avg_slopes(local)), tolerance = 1e-3
  )
})

test_that("a quadratic in calendar year has the error that its covariance gives by hand", {
  rows <- transform(wards(), year = 2015 + v)
  fit <- fspg(y ~ year + I(year^2), rows, lambda = 0)
  gradient <- c(0, 1, 2 * mean(rows$year))
  by_hand <- sqrt(drop(gradient %*% vcov(fit) %*% gradient))
  expect_equal(marginaleffects::avg_slopes(fit)$std.error, by_hand, tolerance = 1e-3)
})

test_that("the bootstrap refits a fit whose clients and weights are columns", {
  rows <- wards()
  ends <- function(fit) {
    withr::local_seed(1)
    slopes <- marginaleffects::avg_slopes(fit)
    expect_identical(slopes$term, "u")
    marginaleffects::inferences(slopes, "boot", R = 10)$conf.low
  }
  expect_equal(
    ends(fspg(y ~ u, rows, lambda = 0, weights = w, client = "ward", control = exact)),
    ends(fspg(y ~ u, rows, lambda = 0, weights = w, control = exact)), tolerance = 1e-5
  )
})

test_that("what cannot be honoured is refused, also in a hypothesis about hypotheses", {
  rows <- wards()
  fit <- fspg(y ~ u + g, rows, lambda = 0, client = ward)
  inference <- infer_terms(fit)
  for (model in list(fit, inference)) {
    expect_error(marginaleffects::hypotheses(model, cluster = TRUE), "`cluster` cannot")
  }
  first <- marginaleffects::hypotheses(inference)
  expect_error(marginaleffects::hypotheses(first, "b3 - b4 = 0"), "no covariances")
})
