test_that("every way to give the same groups gives the same fit", {
  rows <- factor_rows()
  fit <- function(groups) fspg(factor_model, rows, lambda = c(0.1, 0.03), groups = groups)
  by_term <- fit("terms")
  expect_identical(levels(by_term$groups), c("poly(u, 3, raw = TRUE)", "f", "idle", "noise"))
  expect_identical(as.integer(by_term$groups), rep(1:4, c(3, 3, 2, 1)))
  forms <- list(
    rep(c(7, 2, 5, NA), c(3, 3, 2, 1)), rep(c("u", "f", "i", "n"), c(3, 3, 2, 1)),
    factor(rep(4:1, c(3, 3, 2, 1)), levels = 0:5),
    c("poly(u, 3, raw = TRUE)" = 1, f = 2, idleB = 3, idleC = 3),
    list(curve = "poly(u, 3, raw = TRUE)", "f", c("idleC", "idleB"))
  )
  for (groups in forms) expect_equal(coef(fit(groups)), coef(by_term), tolerance = 1e-6)
  x <- model.matrix(factor_model, rows)[, -1]
  from_matrix <- fspg(x, rows$y, lambda = c(0.1, 0.03), groups = by_term$groups)
  expect_equal(coef(from_matrix), coef(by_term), tolerance = 1e-6)
})

test_that("a penalty factor can name a group or a term, or be given for each group", {
  rows <- factor_rows()
  groups <- rep(c(30, 10, 20, NA), c(3, 3, 2, 1))
  fit <- function(factors) {
    fspg(factor_model, rows, lambda = 5, groups = groups, penalty_factor = factors)
  }
  for (factors in list(c(idle = 0), c("20" = 0), c(1, 0, 1, 1), rep(c(1, 0, 1), c(6, 2, 1)))) {
    expect_named(which(coef(fit(factors))[-1] != 0), c("idleB", "idleC"))
  }
  expect_named(which(coef(fit(c(idle = 0, idleB = Inf)))[-1] != 0), "idleC")
  expect_error(fit(c(idleB = 0)), "group \"20\" has 0 and 1", class = "fspg_error")
  expect_error(fit(c(1, 2)), "each of its 4 groups", class = "fspg_error")
})

test_that("groups that cannot be read are refused clearly", {
  rows <- factor_rows(60)
  refused <- function(pattern, ...) {
    expect_error(fspg(factor_model, rows, ...), pattern, class = "fspg_error")
  }
  refused("Did you mean \"terms\"", groups = "term")
  refused("2 labels, but the model has 9 columns", groups = 1:2)
  refused("Rows are grouped by `client`", groups = rows$site)
  refused("must be \"terms\"", groups = TRUE)
  refused("must hold names", groups = list(1:2))
  refused("has \"nois\". Did you mean \"noise\"", groups = list(a = "nois"))
  refused("each once, but has \"f\"", groups = list(a = "f", b = c("f", "noise")))
  refused("`groups` belongs to", groups = "terms", method = "plain")
  refused("Did you mean `groups`", group = "terms")
  x <- matrix(rnorm(20 * 1001), 20)
  expect_error(fspg(x, x[, 1], groups = "terms"), "needs a formula", class = "fspg_error")
  expect_error(fspg(x, x[, 1], groups = rep(1, 1001)), "1,001 columns", class = "fspg_error")
  expect_error(private_fspg(y ~ u, rows, groups = "terms"), "takes no `groups`")
})

test_that("remote clients' terms are groups, even if the analyst has no copy of the formula", {
  rows <- factor_rows()
  shards <- split(rows, rows$site)
  local <- fspg(factor_model, shards, groups = "terms", nlambda = 6, penalty_factor = c(f = 2))
  for (own in list(factor_model, NULL)) {
    clients <- direct_clients(factor_model, shards, own = own)
    remote <- fspg(clients, groups = "terms", nlambda = 6, penalty_factor = c(f = 2))
    expect_identical(remote$groups, local$groups)
    expect_same_fit(remote, local)
  }
})

test_that("summaries and criteria count groups", {
  rows <- factor_rows()
  fit <- fspg(factor_model, rows, groups = "terms", lambda = c(5, 0.07, 0))
  table <- summary(fit)$fits
  expect_identical(table$groups, c(0L, 2L, 4L))
  expect_equal(table$df, c(0, 6, 9))
  expect_equal(table$hbic - table$bic, log(400) * (log(4) - 1) * c(1, 3, 5))
  expect_output(print(fit), "group MCP penalty.*9 predictors in 4 groups")
  expect_equal(coef(update(fit, lambda = 0.07)), coef(fit, lambda = 0.07), tolerance = 1e-3)
})

test_that("the expected number of noise groups is that which enters", {
  withr::local_seed(1)
  x <- matrix(rnorm(300 * 120), 300) * rep(rep_len(c(1, 1.5, 0.5), 120), each = 300)
  groups <- rep(1:30, rep(c(2, 6), 15))
  for (standardize in c(TRUE, FALSE)) {
    lambda <- 0.046 + 0.006 * !standardize
    fits <- replicate(40, simplify = FALSE, {
      fspg(x, rnorm(300), penalty = "lasso", lambda = lambda, groups = groups,
           standardize = standardize)
    })
    entered <- mean(vapply(fits, selected_groups, 0L, 1L))
    expect_equal(entered, chance_entries(fits[[1]], 0.5), tolerance = 0.3)
  }
})

test_that("bands select whole groups", {
  withr::local_seed(1)
  bands <- conformal_fspg(factor_model, factor_rows(), groups = "terms", nlambda = 8, nfolds = 3)
  kept <- rowsum(1 * (coef(bands)[-1, ] != 0), rep(1:4, c(3, 3, 2, 1))) / c(3, 3, 2, 1)
  expect_true(all(kept %in% 0:1) && all(kept[1, ] == 1))
})
