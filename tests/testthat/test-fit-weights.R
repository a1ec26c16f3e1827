survey_rows <- function() {
  set.seed(1)
  x <- matrix(rnorm(400 * 20), 400)
  list(x = x, y = 2 * x[, 1] + rnorm(400), weights = round(runif(400, 5000, 30000)))
}

test_that("sampling weights choose one model on any scale, whole or not", {
  d <- survey_rows()
  expect_silent(whole <- fspg(d$x, d$y, weights = d$weights, weight_type = "sampling"))
  scaled <- fspg(d$x, d$y, weights = d$weights / 2^15)
  expect_identical(c(whole$weight_type, scaled$weight_type), c("sampling", "sampling"))
  expect_equal(BIC(whole), BIC(scaled))
  expect_identical(whole$size, 400)
  for (rule in c("bic", "pivotal")) {
    expect_identical(tidy(whole, rule, zeros = FALSE)$term[-1], "V1")
  }
  expect_identical(update(whole, tau = 0.3)$weight_type, "sampling")
})

test_that("large whole weights are counts, with a note unless that is stated", {
  d <- survey_rows()
  fit <- function(...) fspg(d$x, d$y, lambda = 0.1, ...)
  expect_message(unstated <- fit(weights = d$weights), "weight_type", class = "fspg_note")
  expect_silent(stated <- fit(weights = d$weights, weight_type = "frequency"))
  expect_identical(c(unstated$size, stated$size), rep(sum(d$weights), 2))
  expect_silent(fit(weights = rep(1:4, 100)))
  expect_equal(fit(weights = rep(2.5, 400), weight_type = "frequency")$size, 1000)
  expect_refusal(fit(weight_type = "survey"), "`weight_type`")
})

test_that("a fit saved without its weight type is given the one it was fitted with", {
  d <- toy()
  for (weights in list(rep(1:3, 30), runif(90))) {
    fit <- fspg(d$x, d$y, lambda = 0.1, weights = weights)
    expect_identical(weight_type_of(fit[names(fit) != "weight_type"]), fit$weight_type)
  }
})

test_that("unequal sampling weights raise the noise that is expected, as they raise the noise", {
  set.seed(1)
  counts <- replicate(40, {
    x <- matrix(rnorm(300 * 60), 300)
    fit <- fspg(x, x[, 1] - x[, 2] + rnorm(300), 0.5, "lasso", 0.085, weights = rexp(300))
    c(found = sum(coef(fit)[-(1:3)] != 0), expected = summary(fit)$fits$noise_terms)
  })
  expect_equal(mean(counts["found", ]), mean(counts["expected", ]), tolerance = 0.3)
})
