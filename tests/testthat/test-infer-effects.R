test_that("the slopes' sandwich is that of a model with a dummy for each client", {
  rows <- level_rows()
  # With these weights no client's quantile falls between two rows, where it would not be unique.
  rows$w <- exp(sin(seq_len(nrow(rows))))
  # With every client's median at 0, the two models have the same scale for their smoothing.
  for (own in split(seq_len(nrow(rows)), rows$site)) {
    sorted <- own[order(rows$y[own])]
    rows$y[own] <- rows$y[own] - rows$y[sorted][cumsum(rows$w[sorted]) > sum(rows$w[own]) / 2][1]
  }
  for (smoothing in c(0, 0.4)) {
    own <- fspg(y ~ x + z, rows, client = site, weights = w, tau = 0.4, lambda = 0,
                client_effects = TRUE, smoothing = smoothing, control = exact)
    dummies <- update(own, . ~ . + site, client_effects = FALSE)
    expect_same_inference(infer_terms(own), infer_terms(dummies, c("x", "z")), 1e-3)
    covariance <- expect_silent(vcov(own))
    expect_equal(covariance[2:3, 2:3], vcov(dummies)[2:3, 2:3], tolerance = 1e-3)
    expect_true(all(is.na(covariance[1, ])))
  }
})

test_that("a debiased slope is that of a model with an unpenalised dummy for each client", {
  rows <- level_rows()
  own <- fspg(y ~ x + z, rows, client = site, client_effects = TRUE, lambda = 0.02,
              penalty = "lasso", control = exact)
  dummies <- update(own, . ~ . + site, client_effects = FALSE, penalty_factor = c(site = 0))
  expect_same_inference(infer_terms(own), infer_terms(dummies, c("x", "z")), 5e-3)
})

test_that("moving each client's columns changes no interval", {
  rows <- inference_rows(480, 160, clients = 12)
  shift <- 50 * as.integer(factor(rows$site))
  moved <- rows
  moved[c("x1", "x4", "x6")] <- rows[c("x1", "x4", "x6")] + outer(shift, c(3, 1, -2))
  infer <- function(data, cluster) {
    fit <- fspg(y ~ . - site, data, client = site, client_effects = TRUE, penalty = "lasso",
                lambda = 0.1, standardize = FALSE, control = exact)
    infer_terms(fit, c("x1", "x4", "x5"), cluster = cluster)
  }
  for (cluster in c(FALSE, TRUE)) {
    expect_same_inference(infer(moved, cluster), infer(rows, cluster), 1e-4)
  }
})

test_that("remote clients give the same effects and intervals", {
  rows <- level_rows()
  rows$f <- factor(rep_len(1:3, nrow(rows)))
  shards <- split(rows, rows$site)
  clients <- direct_clients(y ~ x + z + f, shards)
  remote <- fspg(clients, lambda = c(0.03, 0), client_effects = TRUE, groups = "terms")
  local <- fspg(y ~ x + z + f, shards, lambda = c(0.03, 0), client_effects = TRUE, groups = "terms")
  expect_equal(predict(remote, shards), predict(local, shards), tolerance = 1e-7)
  for (lambda in local$lambda) {
    for (cluster in c(FALSE, TRUE)) {
      expect_equal(tidy(infer_terms(remote, lambda = lambda, cluster = cluster)),
                   tidy(infer_terms(local, lambda = lambda, cluster = cluster)), tolerance = 1e-5)
    }
  }
})

test_that("anova() compares fits that both have effects, and the intercepts have no interval", {
  rows <- level_rows()
  fit <- fspg(y ~ x + z, rows, client = site, client_effects = TRUE, lambda = 0)
  expect_equal(anova(fit, update(fit, . ~ x))[["Pr(>F)"]], infer_terms(fit, "z")$p.value)
  expect_gt(anova(update(fit, tau = c(0.3, 0.7)))[["Pr(>F)"]], 0.01)
  expect_error(anova(fit, update(fit, . ~ x, client_effects = FALSE)), "Only one of the fits")
  expect_identical(withheld_terms(fit, "only slopes", terms = 1:2, data = rows), "(Intercept)")
  expect_error(predict(fit, rows, interval = "confidence"), "client effects", class = "fspg_error")
})
