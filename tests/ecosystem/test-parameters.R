test_that("errors, p-values and intervals are the fit's own, clustered if that is asked for", {
  rows <- wards()
  fit <- fspg(y ~ u + noise + g, rows, lambda = 0, client = ward)
  for (cluster in c(FALSE, TRUE)) {
    own <- infer_terms(fit, cluster = cluster, level = 0.8)
    expect_equal(parameters::standard_error(fit, cluster = cluster)$SE, own$std.error)
    expect_equal(parameters::p_value(fit, cluster = cluster)$p, own$p.value)
    expect_equal(parameters::ci(fit, 0.8, cluster = cluster)$CI_low, own$conf.low)
  }
  expect_equal(parameters::standard_error(fit, vcov = 4 * vcov(fit))$SE, 2 * sqrt(diag(vcov(fit))),
               ignore_attr = TRUE)
  expect_error(parameters::standard_error(update(fit, lambda = 0.1)), "no standard errors")
})

test_that("each argument of model_parameters() is honoured or refused by name", {
  rows <- wards()
  fit <- fspg(y ~ u + noise + g, rows, lambda = 0)
  table <- function(...) parameters::model_parameters(fit, ...)
  plain <- table()
  expect_equal(table(p_adjust = "bonferroni")$p, pmin(1, 5 * plain$p))
  expect_identical(table(keep = "^[ug]", drop = "c$")$Parameter, c("u", "gb"))
  expect_equal(table(exponentiate = TRUE)$SE, exp(plain$Coefficient) * plain$SE)
  expect_equal(table(ci_method = "normal")$CI_low, plain$Coefficient - qnorm(0.975) * plain$SE)
  refused <- list(
    standardize = "refit", bootstrap = TRUE, ci = c(0.5, 0.9), vcov = "HC3", ci_method = "boot",
    robust = TRUE, cluster = list(1)
  )
  for (name in names(refused)) {
    expect_error(do.call(table, refused[name]), paste0("`", name, "`"), class = "fspg_error")
  }
})
