# The held-out residuals of separate fits to each training set: a row for each row of data.
held_out <- function(d, foldid, fit_to) {
  residuals <- NULL
  for (fold in unique(foldid)) {
    out <- foldid == fold
    predicted <- cbind(1, d$x[out, , drop = FALSE]) %*% fit_to(!out)
    if (is.null(residuals)) residuals <- matrix(0, length(foldid), ncol(predicted))
    residuals[out, ] <- d$y[out] - predicted
  }
  residuals
}

test_that("held-out loss, its error and both choices match linear programs, away from the median", {
  d <- toy(n = 121)
  foldid <- sample(c("p", "q", "r", "s"), 121, TRUE)
  weights <- replace(runif(121), 1:5, 0)
  offset <- rnorm(121) / 3
  lambda <- c(0.3, 0.1, 0.05, 0.02, 0.005)
  taus <- c(0.15, 0.8)
  cv <- quietly(cv_fspg(
    d$xs, d$ys, taus, "lasso", lambda, weights = split(weights, d$client), control = tight,
    offset = split(offset, d$client), foldid = split(foldid, d$client), standardize = FALSE
  ))
  d$y <- d$y - offset
  for (k in 1:2) {
    exact <- function(rows) {
      sapply(lambda, function(l) exact_lasso(d$x[rows, ], d$y[rows], taus[k], l, weights[rows]))
    }
    residuals <- held_out(d, foldid, exact)
    loss_by <- function(groups, residual) {
      unname(mapply(weighted_loss, split(residual, groups), taus[k], split(weights, groups)))
    }
    loss <- apply(residuals, 2, weighted_loss, taus[k], weights)
    folds <- apply(residuals, 2, loss_by, groups = foldid)
    spread <- cov.wt(folds, as.vector(tapply(weights, foldid, sum)), method = "ML")$cov
    se <- sqrt(diag(spread) / 3)
    best <- which.min(loss)
    expect_equal(cv$loss[, k], loss, tolerance = 1e-5)
    expect_equal(cv$se[, k], se, tolerance = 1e-4)
    expect_identical(cv$lambda_min[k], lambda[best])
    expect_identical(cv$lambda_1se[k], max(lambda[loss <= loss[best] + se[best]]))
    expect_equal(unname(coef(cv)[, k]), exact(TRUE)[, best], tolerance = 1e-5)

    table <- client_loss(cv, tau = taus[k])
    covered <- tapply(weights * (residuals[, best] <= 0), d$client, sum)
    expect_identical(table$client, c("a", "b", "c"))
    expect_equal(table$loss, loss_by(d$client, residuals[, best]), tolerance = 1e-5)
    expect_equal(table$coverage, as.vector(covered / tapply(weights, d$client, sum)))
  }
})

test_that("each fold is the fit to its training rows, standardised on them alone", {
  d <- toy()
  d$x[d$client == "a", 2] <- 5 * d$x[d$client == "a", 2]
  cv <- quietly(cv_fspg(d$x, d$y, 0.7, "lasso", client = d$client, foldid = "client", nlambda = 6,
                        control = tight))
  residuals <- held_out(d, d$client, function(rows) {
    coef(fspg(d$x[rows, ], d$y[rows], 0.7, "lasso", cv$lambda, control = tight))
  })
  expect_equal(cv$loss, apply(residuals, 2, check_loss, 0.7), tolerance = 1e-5)
  whole <- fspg(d$x, d$y, 0.7, "lasso", nlambda = 6, control = tight)
  expect_equal(cv$fit$objective, whole$objective, tolerance = 1e-7)
})

test_that("whole weights act as repeated rows in the held-out loss and the refit", {
  d <- toy()
  weights <- rep_len(c(2, 0, 1, 3), 90)
  foldid <- rep_len(1:5, 90)
  rows <- rep(1:90, weights)
  run <- function(...) quietly(cv_fspg(..., tau = 0.77, nlambda = 6, control = tight))
  weighted <- run(d$x, d$y, weights = weights, foldid = foldid)
  repeated <- run(d$x[rows, ], d$y[rows], foldid = foldid[rows])
  fields <- c("loss", "se", "lambda_min", "lambda_1se")
  expect_equal(weighted[fields], repeated[fields], tolerance = 1e-5)
  expect_equal(coef(weighted), coef(repeated), tolerance = 1e-5)
})

test_that("folds may be a column, under any labels", {
  d <- transform(toy_frame()[c("y", "u", "site")], fold = rep_len(c(10, 3, 7, 7), 150))
  run <- function(...) quietly(cv_fspg(..., nlambda = 4))$loss
  expected <- run(d["u"], d$y, foldid = match(d$fold, c(3, 7, 10)))
  expect_equal(run(y ~ ., d, client = site, foldid = fold), expected, tolerance = 1e-8)
  expect_equal(run(y ~ ., split(d[-3], d$site), foldid = "fold"), expected, tolerance = 1e-8)
  expect_equal(run(y ~ u, d, foldid = factor(d$fold, 1:10)), expected, tolerance = 1e-8)
})

test_that("drawn folds repeat under set.seed() and move the generator on, in any input form", {
  d <- toy()
  run <- function(seed, ...) {
    set.seed(seed)
    list(loss = quietly(cv_fspg(..., nlambda = 4))$loss, after = runif(1))
  }
  first <- run(1, d$xs, d$ys)
  expect_identical(lapply(1, run, d$xs, d$ys)[[1]], first)
  expect_equal(run(1, d$x, d$y, client = d$client), first, tolerance = 1e-8)
  expect_equal(run(1, d$y ~ d$x, client = d$client), first, tolerance = 1e-8)
  other <- run(2, d$xs, d$ys)
  expect_true(all(other$loss != first$loss) && other$after != first$after)
  set.seed(1)
  fspg(d$x, d$y, lambda = 0.1)
  expect_identical(runif(1), withr::with_seed(1, runif(1)))
  expect_false(first$after == withr::with_seed(1, runif(1)))
})

test_that("drawn folds are balanced within each client and over all, however small the clients", {
  set.seed(1)
  for (case in 1:30) {
    rows <- sample(12, sample(3:9, 1), TRUE)
    nfolds <- 1 + sample.int(sum(rows) - 1, 1)
    folds <- Map(plan_folds, plan_cv(list(rows = rows), nfolds, FALSE)$plan, rows)
    imbalance <- function(fold) diff(range(tabulate(fold, nfolds)))
    expect_lte(max(sapply(c(folds, list(unlist(folds))), imbalance)), 1)
  }
})

test_that("leave-one-out matches refitting without each row", {
  d <- toy(n = 20, p = 2)
  cv <- quietly(cv_fspg(d$xs, d$ys, 0.4, "lasso", 0.03, nfolds = 20, standardize = FALSE,
                        control = tight))
  residuals <- held_out(d, 1:20, function(rows) exact_lasso(d$x[rows, ], d$y[rows], 0.4, 0.03))
  expect_equal(cv$loss, check_loss(residuals, 0.4), tolerance = 1e-5)
  expect_equal(cv$se, sd(residuals * (0.4 - (residuals < 0))) / sqrt(20), tolerance = 1e-5)
})

test_that("a response that is constant in one training set is scored like any other", {
  d <- toy()
  foldid <- rep_len(1:2, 90)
  d$y[foldid == 1] <- 2
  cv <- quietly(cv_fspg(d$x, d$y, 0.75, lambda = c(5, 0.1), foldid = foldid, control = tight))
  level <- quantile(d$y[foldid == 2], 0.75, type = 1)
  expect_equal(cv$loss[1], check_loss(d$y - ifelse(foldid == 1, level, 2), 0.75), tolerance = 1e-5)
  expect_true(all(is.finite(cv$se)))
})

test_that("a minimum at an end of the grid is a note, which print repeats", {
  d <- toy()
  expect_message(cv <- cv_fspg(d$x, d$y, penalty = "lasso", lambda = c(0.3, 0.2)),
                 "smallest lambda", class = "fspg_note")
  expect_output(print(cv), "end of the grid")
  expect_message(cv_fspg(d$x[, 3:4], d$y, lambda = c(9, 8)), "largest lambda")
  expect_silent(cv_fspg(d$x, d$y, lambda = 0.1))
  d <- toy(p = 40)
  expect_silent(cv_fspg(d$x, d$y, penalty = "lasso", lambda = c(1, 0.07, 1e-4)))
})

test_that("folds that cannot work are refused", {
  d <- toy()
  expect_refusal(cv_fspg(d$x, d$y, weights = c(1, rep(1e-320, 89))), "in one fold")
  expect_refusals({
    cv_fspg(d$x, d$y, nfolds = 1)
    cv_fspg(d$x, d$y, nfolds = 91)
    cv_fspg(d$x, d$y, foldid = rep(1, 90))
    cv_fspg(d$x, d$y, foldid = 1:3)
    cv_fspg(d$x, d$y, foldid = c(NA, 2:90))
    cv_fspg(d$x, d$y, foldid = "client")
    cv_fspg(d$x, d$y, foldid = rep(1:2, 45), weights = rep(0:1, 45))
    client_loss(fspg(d$x, d$y, lambda = 1))
  })
})

test_that("a fold without weight does not count towards the standard error", {
  d <- toy()
  foldid <- rep_len(1:4, 90)
  kept <- foldid < 4
  run <- function(...) {
    quietly(cv_fspg(..., penalty = "lasso", lambda = c(0.2, 0.05), control = tight))
  }
  expect_equal(run(d$x, d$y, foldid = foldid, weights = as.numeric(kept))$se,
               run(d$x[kept, ], d$y[kept], foldid = foldid[kept])$se, tolerance = 1e-5)
})

test_that("no smaller lambda is advised when the best is 0", {
  d <- toy(p = 2)
  expect_silent(cv <- cv_fspg(d$x, d$y, lambda = c(9, 0)))
  expect_identical(cv$lambda_min, 0)
})

test_that("held-out losses are the same when there are too many for one request", {
  d <- toy(n = 30, p = 2)
  lambda <- 0.4 * 0.9^(1:40)
  run <- function(lambda) {
    quietly(cv_fspg(d$x, d$y, 0.4, "lasso", lambda, foldid = 1:30, control = tight))$loss
  }
  # A request holds 1,024, and the whole path has 1,200.
  expect_equal(run(lambda), c(run(lambda[1:20]), run(lambda[21:40])), tolerance = 1e-5)
})
