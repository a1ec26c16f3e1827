test_that("what other packages pass changes nothing, and any other value or name is refused", {
  fit <- fspg(Ozone ~ Temp, airquality, lambda = 0)
  for (intervals in c(FALSE, TRUE)) {
    expect_identical(
      tidy(fit, conf.int = intervals, effects = "fixed", vcov = NULL, coef_rename = FALSE),
      tidy(fit, conf.int = intervals)
    )
    expect_refusal(tidy(fit, conf.int = intervals, vcov = "HC3"), "`vcov` can only be NULL")
    expect_refusal(tidy(fit, conf.int = intervals, conf.lvl = 0.9), "`conf.level`")
  }
  expect_identical(glance(fit, verbose = FALSE), glance(fit))
  expect_refusal(glance(fit, verbos = FALSE), "Unknown argument")
  expect_identical(
    predict(fit, airquality, se.fit = FALSE, na.action = na.pass), predict(fit, airquality)
  )
  expect_refusal(predict(fit, airquality, se.fit = TRUE), "interval")
  expect_refusal(predict(fit, airquality, na.action = na.omit), "na.pass")
  expect_refusal(residuals(fit, type = "pearson"), "response")
})

test_that("tidy() exponentiates, and gives an inference's intervals at the level asked for", {
  fit <- fspg(log(Ozone) ~ Temp, airquality, lambda = 0)
  ratios <- tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(ratios$estimate, unname(exp(coef(fit))))
  expect_equal(ratios$conf.low, unname(exp(confint(fit)[, 1])))
  inference <- infer_terms(fit)
  expect_equal(tidy(inference, conf.level = 0.8)$conf.high, unname(confint(fit, level = 0.8)[, 2]))
  expect_false("conf.low" %in% names(tidy(inference, conf.int = FALSE)))
  expect_equal(glance(inference), data.frame(tau = 0.5, lambda = 0, nobs = 116))
  expect_equal(coef(inference), coef(fit))
  expect_refusal(tidy(inference, conf.lvl = 0.8), "`conf.level`")
})
