test_that("the bootstrap finds the asymptotic errors, follows the seed, and says so", {
  withr::local_seed(1)
  rows <- data.frame(x = rnorm(5000), y = rnorm(5000))
  for (lambda in c(0, 0.05)) {
    fit <- fspg(y ~ x, rows, lambda = lambda)
    draw <- function(seed) {
      withr::with_seed(seed, infer_terms(fit, "x", data = rows, se = "bootstrap", draws = 200))
    }
    found <- draw(1)
    expect_equal(found$std.error / infer_terms(fit, "x")$std.error, 1, tolerance = 0.2)
    expect_identical(draw(1), found)
    expect_false(draw(2)$std.error == found$std.error)
  }
  expect_output(print(found), "Standard errors: bootstrap with 200 draws")
  expect_refusal(confint(fit, draws = 1), "`draws`")
  expect_refusal(confint(fit, se = "nid"), "`se`")
})

test_that("counts are resampled as the rows that they stand for, and sampling weights are not", {
  rows <- transform(inference_rows(600), w = 9)
  error <- function(type) {
    fit <- fspg(y ~ x1, rows, weights = w, weight_type = type, lambda = 0, smoothing = 0.5)
    withr::with_seed(1, infer_terms(fit, se = "bootstrap", draws = 200))$std.error
  }
  expect_equal(error("sampling") / error("frequency"), c(3, 3), tolerance = 0.1)
})

test_that("whole numbers get percentiles, from draws that leave the user's seed alone", {
  withr::local_seed(1)
  differing <- 0
  for (k in 1:12) {
    # The median lies just between two values, so the arms often differ by chance.
    rows <- data.frame(arm = rep(0:1, 400), y = round(rnorm(800, 120.5, 4)))
    fit <- fspg(y ~ arm, rows, lambda = 0)
    seed <- .Random.seed
    found <- infer_terms(fit, "arm", draws = 100)
    expect_identical(.Random.seed, seed)
    expect_true(found$conf.low < 0 && found$conf.high > 0 && found$p.value > 0.05)
    differing <- differing + (abs(found$estimate) > 0.5)
  }
  expect_gt(differing, 2)
  expect_identical(infer_terms(fit, "arm", draws = 100), found)
  expect_output(print(found), "bootstrap.*tied")
  shifted <- infer_terms(update(fit, y + 3 * arm ~ .), "arm", draws = 100)
  expect_equal(confint(shifted), confint(found) + 3, tolerance = 1e-4)
  expect_lt(shifted$p.value, 0.01)
})

test_that("a sandwich that is asked for warns of mild ties", {
  withr::local_seed(1)
  rows <- data.frame(arm = rep(0:1, 5000), y = round(rnorm(10000, 120, 15)))
  fit <- fspg(y ~ arm, rows, lambda = 0)
  expect_warning(vcov(fit, se = "sandwich"), "tied", class = "fspg_rough_errors")
})

test_that("each p-value is one less the level at which its interval reaches 0", {
  rows <- inference_rows()
  fit <- fspg(y ~ x1 + x3 + x4 + x5 + x6, rows, tau = c(0.3, 0.5, 0.7), lambda = 0)
  tied <- update(fit, round(y / 3) ~ .)
  for (found in list(infer_terms(fit, uniform = TRUE, draws = 60), infer_terms(tied, draws = 60))) {
    open <- which(found$p.value > 1e-6 & found$p.value < 0.9)
    expect_gt(length(open), 2)
    for (k in open) {
      ends <- confint(found[k, ], level = 1 - found$p.value[k])
      expect_lt(min(abs(ends)), 1e-6 * found$std.error[k] + 1e-12)
    }
  }
})

test_that("a uniform band is as wide as the maximum of a Brownian bridge needs", {
  withr::local_seed(1)
  rows <- data.frame(x = rnorm(3000), y = rnorm(3000))
  tau <- 1:9 / 10
  bridge <- t(chol(cov2cor(outer(tau, tau, pmin) - tcrossprod(tau)))) %*% matrix(rnorm(9e4), 9)
  critical <- unname(quantile(apply(abs(bridge), 2, max), 0.95))
  fit <- fspg(y ~ x, rows, tau = tau, lambda = 0)
  for (se in c("auto", "sandwich")) {
    band <- infer_terms(fit, "x", uniform = TRUE, se = se, draws = 300)
    found <- (band$conf.high - band$estimate) / band$std.error
    expect_equal(found, rep(critical, 9), tolerance = 0.07)
  }
  expect_output(print(band), "all taus at once")
  contents <- fit_contents(fit, "tau", NULL, NULL, 12, NULL, list(
    errors = list(se = "sandwich", uniform = TRUE), caller = environment()
  ))
  expect_equal(contents$table$conf.low, band$conf.low)
  expect_refusal(plot(fit, uniform = TRUE), "type = \"tau\"")
})

test_that("a level of one row gets no interval from the bootstrap either", {
  rows <- transform(inference_rows(), rare = c(1, numeric(299)))
  fit <- fspg(y ~ x1 + rare, rows, lambda = 0)
  withheld <- withheld_terms(fit, "too few rows", data = rows, se = "bootstrap", draws = 20)
  expect_identical(withheld, "rare")
})

test_that("a holder's draws survive a restart, and are not those of local rows", {
  rows <- inference_rows(600)
  shards <- split(rows[1:3], rows$site)
  errors <- function(fit, ...) {
    withr::with_seed(1, infer_terms(fit, ..., se = "bootstrap", draws = 100))$std.error
  }
  served <- function() {
    clients <- direct_clients(y ~ x1 + x2, shards)
    errors(fspg(clients, lambda = 0), clients = clients)
  }
  remote <- served()
  expect_identical(served(), remote)
  local <- errors(fspg(y ~ x1 + x2, shards, lambda = 0), data = shards)
  expect_true(all(remote != local))
  expect_equal(remote / local, rep(1, 3), tolerance = 0.25)
})

test_that("a holder that is old, or short of budget, gives a sandwich and a warning", {
  rows <- inference_rows(600)
  shards <- split(rows[1:3], rows$site)
  clients <- direct_clients(y ~ x1 + x2, shards, budget = 600)
  fit <- fspg(clients, tau = c(0.4, 0.6), lambda = 0)
  expect_warning(band <- infer_terms(fit, uniform = TRUE), "budget", class = "fspg_rough_errors")
  expect_identical(attr(band, "se"), "sandwich")
  expect_false(anyNA(band$conf.low))

  clients <- direct_clients(y ~ x1 + x2, shards)
  clients$versions[2] <- 2L
  expect_warning(old <- infer_terms(fit), "upgrade.*s02", class = "fspg_rough_errors")
  expect_equal(old$std.error, band$std.error, tolerance = 0.2)
  expect_refusal(infer_terms(fit, se = "bootstrap"), "upgrade")
})

test_that("errors that rest on a guess about weights say so", {
  rows <- transform(inference_rows(), w = rep_len(c(2, 5, 12), 300))
  fit <- fspg(y ~ x1, rows, weights = w, tau = c(0.4, 0.6), lambda = 0)
  for (method in list(infer_terms, confint, vcov, anova)) {
    expect_message(method(fit), "counts.*weight_type", class = "fspg_note")
  }
  expect_output(print(summary(fit)), "weight_type")
  expect_silent(confint(update(fit, weight_type = "frequency")))
})
