test_that("a column that varies only between clients is named, and changes nothing", {
  rows <- level_rows()
  plain <- fspg(y ~ x + z, rows, client = site, client_effects = TRUE, lambda = 0, control = exact)
  expect_warning(fit <- update(plain, . ~ . + beds),
                 "\"beds\" is constant within every client", class = "fspg_constant_within")
  expect_equal(coef(fit), c(coef(plain), beds = 0), tolerance = 1e-6)
  expect_output(print(fit), "\"beds\" is constant within")
  expect_identical(withheld_terms(fit, "constant within every client", data = rows), "beds")
})

test_that("small clients get a warning, sooner in a tail and sooner still for intervals", {
  expect_warning(fit_levels(level_rows(40, 4)), "4 rows each", class = "fspg_small_clients")
  rows <- level_rows(12, 21)
  expect_silent(fit_levels(rows))
  expect_warning(fit_levels(rows, tau = c(0.5, 0.9)), "at tau = 0.9\\.")
  rows <- level_rows(300, 9)
  fit <- expect_silent(fspg(y ~ x, rows, client = site, client_effects = TRUE, lambda = 0))
  expect_warning(confint(fit), "intervals may miss", class = "fspg_small_clients")
})

test_that("client effects are refused where they cannot be fitted", {
  rows <- level_rows(3)
  refused <- function(code, pattern) expect_error(code, pattern, class = "fspg_error")
  refused(fit_levels(rows, intercept = FALSE), "the model needs one")
  refused(fspg(y ~ x - 1, rows, client_effects = TRUE), "the model needs one")
  refused(fspg(y ~ x, rows, client_effects = "site"), "TRUE or FALSE")
  refused(fit_levels(rows, method = "plain"), "`client_effects` belongs to")
  refused(conformal_fspg(y ~ x, rows, client_effects = TRUE), "by_client = TRUE")
  refused(private_fspg(y ~ x, rows, client_effects = TRUE), "takes no `client_effects`")
})

test_that("the criteria count every intercept, and still choose among small clients' fits", {
  expect_equal(attr(logLik(fit_levels(level_rows())), "df"), 14)
  expect_warning(path <- fit_levels(level_rows(150, 2), lambda = c(1, 0.01)), "2 rows each")
  expect_identical(select_lambda(path, "bic"), 0.01)
})

test_that("a holder of the first release is named before it is asked for what it lacks", {
  rows <- factor_rows()
  clients <- direct_clients(y ~ f + u, split(rows, rows$site))
  clients$versions[2] <- 1L
  expect_error(fspg(clients, client_effects = TRUE), "\"s02\".*an intercept of its own")
  expect_error(fspg(clients, groups = "terms"), "\"s02\".*`standardize = FALSE`")
  literal <- function(...) quietly(fspg(..., groups = "terms", standardize = FALSE, lambda = 0.02))
  expect_equal(literal(clients)$objective, literal(y ~ f + u, rows)$objective, tolerance = 1e-3)
})

test_that("a path that was cut short keeps its slopes, and refuses to predict", {
  rows <- level_rows(3)
  left <- Inf
  clients <- direct_clients(y ~ x + z, split(rows, rows$site), tamper = function(bytes, k) {
    if (k == 1) left <<- left - 1
    if (left < 0) raw(3) else bytes
  })
  whole <- fspg(clients, client_effects = TRUE)
  left <- whole$rounds - 3
  part <- expect_error(fspg(clients, client_effects = TRUE), class = "fspg_client_error")$fit
  expect_equal(coef(part, drop = FALSE)[-1, ], coef(whole)[-1, seq_along(part$lambda)])
  expect_output(print(summary(part)), "client effects")
  expect_error(predict(part, rows), "cut short", class = "fspg_error")
})

test_that("served and cluster clients give the same groups, effects and tests", {
  skip_without_processes()
  skip_if_not_installed("parallel")
  shards <- split(factor_rows()[c("y", "u", "f", "idle")], c("a", "b"))
  shards$b$y <- shards$b$y + 5
  workers <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(workers))
  on_workers <- quietly(cluster_clients(workers, function(k) shards[[k]], y ~ .))
  holders <- lapply(shards, local_holder, formula = y ~ ., frame = environment())
  lapply(holders, await_holder)
  local <- fspg(y ~ ., shards, lambda = 0.05, groups = "terms", client_effects = TRUE)
  expected <- tidy(infer_terms(local))
  for (clients in list(local_clients(holders), on_workers)) {
    remote <- fspg(clients, lambda = 0.05, groups = "terms", client_effects = TRUE)
    expect_equal(client_effects(remote)[-1], client_effects(local)[-1], tolerance = 1e-6)
    expect_equal(tidy(infer_terms(remote)), expected, tolerance = 1e-5)
  }
})
