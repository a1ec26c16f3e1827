test_that("the listed intercepts are those of rq with a dummy for each client", {
  skip_if_not_installed("quantreg")
  rows <- level_rows()
  fit <- fit_levels(rows, tau = c(0.3, 0.5), control = exact)
  for (tau in fit$tau) {
    oracle <- unname(coef(quantreg::rq(y ~ 0 + site + x + z, tau, rows))[1:12])
    effects <- client_effects(fit, tau = tau)
    expect_identical(effects$client, sprintf("s%02d", 1:12))
    expect_equal(effects$intercept, oracle, tolerance = 1e-5)
    expect_equal(effects$effect, oracle - median(oracle), tolerance = 1e-5)
  }
  expect_output(print(summary(fit)), "client effects.*by size of effect \\(the largest 10\\)")
  expect_error(client_effects(fspg(y ~ x, rows)), "share one intercept", class = "fspg_error")
})

test_that("a known client gets its own intercept however it is named, and others the typical one", {
  rows <- level_rows()
  fit <- fit_levels(rows)
  new <- data.frame(x = 1:4, z = 0, site = c("s03", "s11", NA, NA))
  typical <- coef(fit)[[1]] + coef(fit)[["x"]] * new$x
  own <- typical + c(client_effects(fit)$effect[c(3, 11)], 0, 0)
  expect_equal(predict(fit, new), own)
  expect_equal(predict(fit, new[1:2], client = factor(new$site)), own)
  expect_equal(predict(fit, setNames(new, c("x", "z", "ward")), client = "ward"), own)
  expect_equal(unname(predict(fit, list(s03 = new[1, 1:2], s11 = new[2, 1:2]))), own[1:2])
  expect_equal(predict(fit, new, client = "s03"), typical + own[1] - typical[1])
  expect_equal(predict(fit, new[1:2]), typical)
  expect_equal(predict(fit, new, client = NA), typical)
  expect_warning(expect_equal(predict(fit, new, client = "elsewhere"), typical), "no client")
  expect_equal(augment(fit, newdata = new)$.fitted, own)
  expect_error(predict(fit, new, client = 1:3), "has length 3", class = "fspg_error")
  expect_error(predict(fit, new, client = mean), "must be a vector", class = "fspg_error")
})

test_that("the client's column is found however the fit named it", {
  rows <- level_rows(3)
  rows$id <- 100000 * as.integer(factor(rows$site))
  expected <- predict(fit_levels(rows), rows)
  column <- "site"
  fits <- list(
    fspg(y ~ x + z, rows, client = column, client_effects = TRUE, lambda = 0),
    fspg(y ~ x + z, rows, client = rows$site, client_effects = TRUE, lambda = 0),
    fspg(y ~ x + z, rows, client = factor(site), client_effects = TRUE, lambda = 0),
    fspg(y ~ x + z, rows, client = id, client_effects = TRUE, lambda = 0)
  )
  rows$id <- as.integer(rows$id)
  for (fit in fits) expect_equal(predict(fit, rows), expected)
})

test_that("residuals have the fit's loss, for pooled rows and for unnamed lists", {
  rows <- level_rows(4)
  rows$x[3] <- NA
  shards <- unname(split(rows, rows$site))
  whole <- lapply(shards, na.omit)
  x <- lapply(whole, function(shard) as.matrix(shard[c("x", "z")]))
  y <- lapply(whole, `[[`, "y")
  fits <- list(
    fspg(y ~ x + z, rows, client = site, client_effects = TRUE, lambda = 0.05, tau = 0.3),
    fspg(y ~ x + z, shards, client_effects = TRUE, lambda = 0.05, tau = 0.3, smoothing = 0.2),
    fspg(x, y, client_effects = TRUE, lambda = 0.05, tau = 0.3)
  )
  for (fit in fits) {
    r <- residuals(fit)
    expect_equal(mean(r * (0.3 - (r < 0))), fit$loss)
    expect_equal(augment(fit)$.resid, unname(r))
  }
})

test_that("quantiles are sorted after the effects are added", {
  rows <- level_rows(3)
  fit <- fit_levels(rows, tau = c(0.45, 0.5, 0.55))
  new <- data.frame(x = c(-500, 500), z = c(500, -500), site = "s01")
  raw <- predict(fit, new, sort = FALSE)
  expect_true(any(apply(raw, 1, is.unsorted)))
  expect_equal(unname(predict(fit, new)), unname(t(apply(raw, 1, sort))))
})

test_that("a client without weight has no effect, and is predicted as typical", {
  rows <- level_rows(4)
  fit <- fspg(y ~ x + z, rows, client = site, weights = 1 * (site != "s02"), lambda = 0,
              client_effects = TRUE)
  expect_identical(is.na(client_effects(fit)$effect), c(FALSE, TRUE, FALSE, FALSE))
  expect_equal(predict(fit, rows[1, ], client = "s02"), predict(fit, rows[1, ], client = NA))
  expect_equal(attr(logLik(fit), "df"), 5)
})

test_that("leaving a client out scores it by what predict() gives a new client", {
  rows <- level_rows(4)
  cv <- quietly(cv_fspg(y ~ x + z, rows, client = site, client_effects = TRUE, foldid = "client",
                        lambda = c(1, 0), control = exact))
  out <- rows$site == "s04"
  r <- rows$y[out] - predict(fit_levels(rows[!out, ], control = exact), rows[out, ], client = NA)
  expect_equal(client_loss(cv, lambda = 0)$loss[4], mean(abs(r)) / 2, tolerance = 1e-5)
  expect_identical(unique(client_effects(cv)$lambda), cv$lambda_min)
})
