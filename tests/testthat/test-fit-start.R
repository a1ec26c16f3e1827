# Correlated columns, on which MCP has many stationary points.
rugged <- function() awkward(100, 40, 3, rho = 0.9)

test_that("a stationary start stays where it is, where a cold fit goes elsewhere", {
  d <- rugged()
  path <- fspg(d$x, d$y, tau = c(0.5, 0.8), nlambda = 20, lambda_min_ratio = 0.05)
  differs <- logical()
  for (lambda in path$lambda[c(8, 12, 16, 20)]) {
    stored <- coef(path, lambda)
    refit <- function(...) coef(fspg(d$x, d$y, tau = c(0.5, 0.8), lambda = lambda, ...))
    expect_identical(refit(start = stored) != 0, stored != 0)
    expect_equal(refit(start = stored), stored, tolerance = 1e-2)
    differs <- c(differs, any((refit() != 0) != (stored != 0)))
  }
  expect_true(any(differs))
})

test_that("the lasso reaches the linear program's answer from any start", {
  d <- toy()
  exact <- exact_lasso(d$x, d$y, 0.3, 0.05)
  for (start in list(c(100, -50, 3, 0, 8), c(x3 = 2), numeric(5))) {
    fit <- fspg(d$x, d$y, 0.3, "lasso", 0.05, standardize = FALSE, control = tight, start = start)
    expect_equal(unname(coef(fit)), exact, tolerance = 1e-5)
  }
})

test_that("a start cannot bring in what the model excludes", {
  d <- toy()
  fit <- fspg(d$x, d$y, lambda = 0.05, intercept = FALSE, penalty_factor = c(x1 = Inf),
              start = rep(2, 5))
  expect_identical(unname(coef(fit)[1:2]), c(0, 0))
})

test_that("update() gives back the models of the grid, one or several", {
  d <- rugged()
  path <- fspg(d$x, d$y, tau = c(0.5, 0.8), nlambda = 20, lambda_min_ratio = 0.05)
  terms <- function(fit, ...) unname(coef(fit, ...) != 0)
  lambda <- path$lambda[c(6, 13, 19)]
  several <- update(path, lambda = lambda)
  expect_identical(terms(several), terms(path, lambda))
  expect_identical(terms(update(several)), terms(several))
  printed <- signif(lambda[3], 6)
  expect_identical(terms(update(path, lambda = printed, tau = 0.8)), terms(path, printed, 0.8))
  expect_false("start" %in% names(several$call))
  cold <- function(...) coef(fspg(d$x, d$y, lambda = lambda[3], ...))
  expect_identical(coef(update(path, lambda = lambda[3], start = NULL)), cold(tau = path$tau))
  expect_identical(coef(update(path, lambda = lambda[3], tau = 0.3)), cold(tau = 0.3))
  expect_identical(coef(update(path, lambda = lambda[3], gamma = 4)), cold(path$tau, gamma = 4))
})

test_that("folds are never started from a fit that has seen their rows", {
  d <- rugged()
  foldid <- rep_len(1:4, 100)
  cv <- quietly(cv_fspg(d$x, d$y, nlambda = 20, lambda_min_ratio = 0.05, foldid = foldid))
  lambda <- cv$lambda[19]
  refit <- update(cv, lambda = lambda)
  expect_identical(refit$loss, cv_fspg(d$x, d$y, lambda = lambda, foldid = foldid)$loss)
  expect_identical(coef(refit) != 0, coef(cv, lambda) != 0)
})

test_that("a start that cannot be used is refused", {
  d <- toy()
  fit <- function(start, ...) fspg(d$x, d$y, lambda = 0.1, start = start, ...)
  expect_refusal(fit(1:4), "4 values, but needs 5")
  expect_refusal(fit(c(1:4, NA)), "finite")
  expect_refusal(fit(c(x9 = 1)), "\"x9\"")
  expect_refusal(fit(matrix(0, 5, 2)), "2 columns")
  expect_refusal(fit(numeric(5), method = "plain"), "`start` belongs to")
  expect_refusal(fspg(d$x, d$y, start = numeric(5)), "needs `lambda`")
})

test_that("no start, unit or option makes a proof wrong, or costs many rounds", {
  for (seed in 1:60) {
    set.seed(seed)
    n <- sample(c(40, 150), 1)
    p <- sample(c(3, 15), 1)
    x <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
    if (seed %% 4 == 0) x[, 2] <- x[, 1]
    y <- x[, 1] + rt(n, 3)
    site <- c(3, sample(2, n - 1, TRUE))
    effects <- seed %% 3 == 0
    tau <- sample(c(0.1, 0.5, 0.9), 1)
    lambda <- sample(c(0, 0.03), 1)
    unit <- 10^sample(c(-20, -6, 0, 9), 1)
    size <- 10^sample(c(-3, 0, 0.5, 1, 3, 6, 9, 15, 20, 150, 280), 1)
    # The first two cancel where their columns are the same.
    start <- unit * size * c("(Intercept)" = rnorm(1) * (seed %% 2), x1 = 1, x2 = -1)
    run <- function(...) {
      quietly(fspg(x, unit * y, tau, "lasso", lambda, client = site, client_effects = effects,
                   standardize = FALSE, ...))
    }
    fit <- run(start = start)
    expect_true(fit$proved && fit$converged)
    expect_lte(fit$rounds, 2 * run()$rounds + 30)

    free <- if (effects) outer(site, 1:3, "==") + 0 else matrix(1, n)
    least <- cone_minimum(free, x, y, tau, seq_len(p), rep(lambda, p))
    residual <- y - predict(fit, x, client = if (effects) site) / unit
    reached <- check_loss(residual, tau) + lambda * sum(abs(coef(fit)[-1])) / unit
    expect_lte(reached / least - 1, fit$gap + 1e-7)
  }
})
