schools <- function() {
  skip_if_not_installed("survey")
  skip_if_not_installed("quantreg")
  data <- new.env()
  utils::data("api", package = "survey", envir = data)
  list(
    clustered = survey::svydesign(~dnum, weights = ~pw, data = data$apiclus1),
    stratified = survey::svydesign(~1, strata = ~stype, fpc = ~fpc, data = data$apistrat)
  )
}

test_that("replicate weights give the covariance of withReplicates(), in a domain too", {
  designs <- schools()
  withr::local_seed(1)
  model <- api00 ~ ell + meals
  for (mse in c(FALSE, TRUE)) {
    design <- survey::as.svrepdesign(designs$stratified, "subbootstrap", replicates = 40, mse = mse)
    design$rscales <- design$rscales * runif(40)
    if (mse) design <- subset(design, awards == "Yes")
    peer <- survey::withReplicates(design, function(w, data) {
      quantreg::rq.wfit(model.matrix(model, data), data$api00, 0.4, w)$coefficients
    })
    fit <- fspg(model, design = design, tau = 0.4, lambda = 0)
    expect_equal(unname(coef(fit)), unname(coef(peer)), tolerance = 1e-6)
    expect_equal(c(vcov(fit)), c(vcov(peer)), tolerance = 0.01)
    expect_identical(unique(infer_terms(fit)$df), as.double(survey::degf(design)))
  }
  jackknife <- fspg(model, survey::as.svrepdesign(designs$clustered), lambda = 0)
  expect_warning(confint(jackknife), "jackknife", class = "fspg_rough_errors")
})

test_that("the rescaled bootstrap gives a total the design's variance, in a domain too", {
  designs <- schools()
  designs$domain <- subset(designs$stratified, awards == "Yes")
  for (design in designs) {
    drawn <- withr::with_seed(1, rescaled_bootstrap(design, 4000))
    totals <- (sampling_weights(design) * design$variables$api00) %*%
      drawn$multipliers[sampling_units(design), ]
    expect_equal(sd(totals), c(survey::SE(survey::svytotal(~api00, design))), tolerance = 0.04)
  }
})

test_that("a design stands in for data and weights, however a domain is picked", {
  design <- schools()$clustered
  fit <- fspg(api00 ~ ell, design = design, subset = stype == "E", lambda = 0)
  plain <- fspg(api00 ~ ell, design$variables, weights = pw, subset = stype == "E", lambda = 0)
  expect_equal(coef(fit), coef(plain))
  expect_equal(fitted(fit), fitted(plain))
  found <- infer_terms(fit, draws = 200)
  expect_identical(unique(found$df), 14)
  expect_output(print(found), "strata and sampling units")
  cut <- update(fit, design = subset(design, stype == "E"), subset = NULL)
  expect_equal(infer_terms(cut, draws = 200)$std.error, found$std.error, tolerance = 0.25)
  expect_gt(found$std.error[1], 1.3 * infer_terms(plain)$std.error[1])
  expect_s3_class(quietly(cv_fspg(api00 ~ ell + meals, design = design, nlambda = 4)), "cv_fspg")

  expect_refusal(update(fit, weights = pw), "its own `weights`")
  expect_refusal(update(fit, data = design$variables), "takes the place of `data`")
  expect_refusal(update(fit, design = mtcars), "svydesign")
  expect_refusal(confint(fit, cluster = ~dnum), "from its `design`")
})

test_that("a stratum of one unit follows the survey package's option", {
  rows <- transform(schools()$stratified$variables, part = replace(as.character(stype), 1, "alone"))
  design <- survey::svydesign(~1, strata = ~part, weights = ~pw, data = rows)
  fit <- fspg(api00 ~ ell, design = design, lambda = 0)
  expect_refusal(confint(fit), "alone")
  withr::local_options(survey.lonely.psu = "adjust")
  expect_false(anyNA(confint(fit, draws = 20)))
})
