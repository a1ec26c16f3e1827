joint_tests <- function(...) {
  tidy(do.call(infer_terms, list(...), envir = parent.frame()), joint = TRUE)
}

test_that("an unpenalised term's joint test is the Wald test from vcov()", {
  rows <- factor_rows()
  fit <- fspg(factor_model, rows, lambda = 0, tau = c(0.3, 0.5))
  tests <- joint_tests(fit, joint = TRUE)
  expect_identical(tests$term, rep(c("poly(u, 3, raw = TRUE)", "f", "idle", "noise"), 2))
  expect_identical(tests$df, rep(c(3, 3, 2, 1), 2))
  for (tau in fit$tau) {
    b <- coef(fit, tau = tau)[c("fb", "fc", "fd")]
    wald <- drop(b %*% solve(vcov(fit, tau = tau)[names(b), names(b)], b))
    expect_equal(tests$statistic[tests$term == "f" & tests$tau == tau], wald / 3)
  }
  expect_equal(tests$p.value[c(4, 8)], infer_terms(fit, "noise")$p.value)
  expect_equal(tests$p.adjusted[1:4], p.adjust(tests$p.value[1:4], "holm"))
})

test_that("a joint test depends neither on the coding, nor on which others are asked for", {
  rows <- factor_rows()
  fit <- fspg(factor_model, rows, lambda = 0.07, groups = "terms", control = exact)
  recoded <- update(
    fit, y ~ poly(u, 3) + f + idle + noise, contrasts = list(f = "contr.sum", idle = "contr.SAS")
  )
  tests <- joint_tests(fit)
  expect_equal(joint_tests(recoded)[-1], tests[-1], tolerance = 1e-3)
  expect_identical(tests$p.value < 0.01, c(TRUE, TRUE, FALSE, FALSE))
  expect_equal(joint_tests(fit, "idleC")$p.value, tests$p.value[3])
  expect_equal(confint(fit, "idle"), confint(infer_terms(fit), c("idleB", "idleC")))
  expect_output(print(infer_terms(fit)), "Joint F tests:\n.*\nidle +2 ")
})

test_that("a group with a dummy for every level is tested on its rank", {
  rows <- factor_rows()
  x <- cbind(model.matrix(~ f - 1, rows), square = rows$u^2)
  for (lambda in c(0, 0.03)) {
    full <- fspg(x, rows$y, lambda = lambda, groups = list(f = paste0("f", letters[1:4])))
    expect_warning(tests <- joint_tests(full), "aliased", class = "fspg_no_interval")
    reduced <- fspg(x[, -4], rows$y, lambda = lambda, groups = list(f = paste0("f", letters[1:3])))
    expect_identical(tests$df, c(3, 1))
    expect_equal(tests, joint_tests(reduced), tolerance = 0.02)
  }
})

test_that("with more columns than rows, tests allow for a confounder that the fit dropped", {
  withr::local_seed(1)
  p <- t(replicate(40, {
    x <- matrix(rnorm(200 * 240), 200)
    x[, 240] <- 0.5 * (x[, 4] - x[, 5] + x[, 6]) + 0.5 * x[, 240]
    y <- x[, 1] - x[, 2] + 0.4 * x[, 240] + rnorm(200)
    fit <- fspg(x, y, penalty = "lasso", lambda = 0.1, groups = c(rep(1:79, each = 3), 80:82),
                penalty_factor = c("82" = 10))
    joint_tests(fit, c("1", "2"))$p.value
  }))
  expect_lt(max(p[, 1]), 1e-4)
  expect_gt(ks.test(p[, 2], "punif")$p.value, 0.01)
})

test_that("a joint test that cannot be made is withheld or refused", {
  rows <- factor_rows()
  rows$ward <- rep(1:10, 40)
  rows$many <- factor(rep(1:16, each = 25))
  fit <- fspg(y ~ f + many, rows, client = "ward", lambda = 0)
  expect_warning(tests <- joint_tests(fit, joint = TRUE, cluster = TRUE),
                 "No joint test for \"many\": too few clients", class = "fspg_no_interval")
  expect_identical(is.na(tests$p.value), c(FALSE, TRUE))
  expect_error(joint_tests(fit), "no joint tests", class = "fspg_error")
  plain <- fspg(as.matrix(rows[1:2]), rows$y, lambda = 0)
  expect_error(infer_terms(plain, joint = TRUE), "needs a fit with `groups`", class = "fspg_error")
})
