# One statistic of the first model in a table, as numbers named by term.
shown <- function(table, statistic, column = 4L) {
  part <- table[table$statistic == statistic, ]
  setNames(as.numeric(gsub("[()<]", "", part[[column]])), part$term)
}

table_of <- function(model, ...) {
  modelsummary::modelsummary(model, output = "data.frame", fmt = 9, ...)
}

test_that("an unpenalised fit shows quantreg's estimates, with its own errors and criteria", {
  rows <- wards()
  fit <- fspg(y ~ u + g, rows, tau = 0.73, lambda = 0, client = ward, control = exact)
  peer <- quantreg::rq(y ~ u + g, 0.73, rows)
  table <- modelsummary::modelsummary(
    fit, output = "data.frame", fmt = 9, conf_level = 0.8,
    statistic = c("std.error", "conf.low", "p.value")
  )
  expect_equal(shown(table, "estimate"), coef(peer), tolerance = 1e-5)
  expect_equal(shown(table, "std.error"), sqrt(diag(vcov(fit))), tolerance = 1e-6)
  expect_equal(shown(table, "conf.low"), confint(fit, level = 0.8)[, 1], tolerance = 1e-6)
  expect_lt(max(abs(shown(table, "p.value") - infer_terms(fit)$p.value)), 2e-9)
  expect_equal(
    shown(table, "")[c("Num.Obs.", "AIC", "quantile", "clients")],
    c(Num.Obs. = 400, AIC = round(c(AIC(peer)), 1), quantile = 0.73, clients = 20)
  )
  clustered <- vcov(fit, cluster = TRUE)
  for (table in list(table_of(fit, cluster = TRUE, data = rows),
                     table_of(fit, vcov = clustered, data = rows))) {
    expect_equal(shown(table, "std.error"), sqrt(diag(clustered)), tolerance = 1e-6)
  }
  expect_warning(table <- table_of(fit), "No standard errors.*cannot find `data`")
  expect_equal(shown(table, "estimate"), coef(fit), tolerance = 1e-6)
})

test_that("a penalised fit shows its own estimates alone, and its inference the debiased ones", {
  rows <- wards()
  cv <- suppressMessages(cv_fspg(y ~ u + v + noise, rows, penalty = "lasso", nlambda = 6))
  for (backend in c("easystats", "broom")) {
    withr::local_options(modelsummary_get = backend)
    table <- table_of(cv, data = rows)
    expect_equal(shown(table, "estimate"), coef(cv), tolerance = 1e-6)
    expect_length(shown(table, "std.error"), 0)
    inference <- infer_terms(cv)
    table <- table_of(inference, statistic = c("std.error", "conf.high"), conf_level = 0.8)
    expect_equal(shown(table, "estimate"), coef(inference), tolerance = 1e-6)
    expect_equal(unname(shown(table, "std.error")), inference$std.error, tolerance = 1e-6)
    expect_equal(shown(table, "conf.high"), confint(inference, level = 0.8)[, 2], tolerance = 1e-6)
  }
  withr::local_options(modelsummary_get = "easystats")
  expect_equal(shown(table_of(cv, lambda = "1se"), "estimate"), coef(cv, "1se"), tolerance = 1e-6)
  expect_equal(shown(table_of(cv$fit), "estimate"), coef(cv, "pivotal"), tolerance = 1e-6)
})

test_that("several taus are stacked, or get a column each", {
  rows <- wards()
  fit <- fspg(y ~ u, rows, tau = c(0.25, 0.75), lambda = 0)
  stacked <- shown(table_of(fit, data = rows), "estimate")
  expect_equal(unname(stacked), as.vector(coef(fit)), tolerance = 1e-6)
  wide <- table_of(infer_terms(fit), shape = term ~ model + quantile)
  expect_equal(shown(wide, "estimate", 5L), coef(fit, tau = 0.75), tolerance = 1e-6)
})

test_that("a request that a table cannot honour is named, and lmtest's tests make a table", {
  rows <- wards()
  fit <- fspg(y ~ u, rows, lambda = 0, client = ward)
  inference <- infer_terms(fit)
  expect_warning(expect_error(table_of(inference, cluster = TRUE)), "`cluster` cannot change")
  expect_warning(expect_error(table_of(fit, data = rows, clustr = TRUE)), "mean `cluster`")
  expect_warning(expect_error(table_of(fit, data = rows, standardize = "refit")), "`standardize`")
  table <- table_of(lmtest::coeftest(fit, save = TRUE))
  expect_equal(unname(shown(table, "std.error")), inference$std.error, tolerance = 1e-6)
})

test_that("a private fit shows its estimates and what it spent", {
  bounds <- list(y = c(-9, 12), u = c(-4, 4))
  fit <- suppressMessages(private_fspg(y ~ u, wards(3000), epsilon = 4, bounds = bounds))
  table <- table_of(fit)
  expect_equal(shown(table, "estimate"), coef(fit), tolerance = 1e-6)
  expect_equal(shown(table, "")[["epsilon"]], 4, tolerance = 1e-4)
})

test_that("a formula for `vcov` names the clusters, in tables and in effects", {
  rows <- wards()
  fit <- fspg(y ~ u, rows, lambda = 0)
  errors <- sqrt(diag(vcov(update(fit, client = ward), cluster = TRUE)))
  table <- table_of(fit, vcov = ~ward, data = rows)
  expect_equal(shown(table, "std.error"), errors, tolerance = 1e-4)
  slope <- marginaleffects::avg_slopes(fit, vcov = ~ward)
  expect_equal(slope$std.error, errors[["u"]], tolerance = 1e-3)
})
