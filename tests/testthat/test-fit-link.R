query_rows <- function() {
  withr::local_seed(1)
  n <- 1500
  list(
    x = matrix(rnorm(n * 7, 3) * rbinom(n * 7, 1, 0.6), n), y = rnorm(n, 1),
    weights = rexp(n) * rbinom(n, 1, 0.9), client = sample(4L, n, TRUE), reserved = runif(n) < 0.3
  )
}

sample_queries <- function() {
  at <- list(
    tau = 0.3, mu = 0.8, centre = 0.4, intercept = 0.2, columns = c(5L, 2L, 6L),
    coefficients = c(0.1, 0, -0.2)
  )
  directions <- rbind(c(1, 0.3, 0, 2), c(0, 2, 1, -1), c(0, 0, 0.5, 1), c(0, 0, 0, 3))
  vary <- function(query, ...) {
    grid <- expand.grid(..., stringsAsFactors = FALSE)
    lapply(seq_len(nrow(grid)), function(k) c(query, as.list(grid[k, , drop = FALSE])))
  }
  weightings <- c("unit", "band", "gaussian", "squared_score")
  both <- c(FALSE, TRUE)
  list(
    products = c(
      vary(at, weighting = weightings, squared_weights = both),
      list(c(at, list(directions = directions)))
    ),
    covariances = vary(list(), column = c(1L, 7L)),
    influences = vary(
      c(at, list(direction = c(1, -2, 0, 0.5))), weighting = weightings[2:3],
      squared_weights = both, by_client = both
    ),
    client_scores = list(at),
    counts = vary(
      c(at, list(upper = c(1.5, 0, 0.3, 0.1), thresholds = c(-0.5, 0, 0.2, 3), lengths = TRUE)),
      by_client = both, reserved = both, non_negative = both
    )
  )
}

test_that("each kind of query gives the sums that define it, from dense and sparse rows", {
  skip_if_not_installed("Matrix")
  rows <- query_rows()
  origin <- 1:7 / 3
  queries <- sample_queries()
  expected <- defined_answers(rows, origin, queries)
  for (x in list(rows$x, Matrix::Matrix(rows$x, sparse = TRUE))) {
    site <- c(rows[c("y", "weights", "client")], list(x = x, fold = 1L - rows$reserved))
    engine <- engine_open(list(sites = list(site), clients = 4L), 2L)
    found <- engine_ask(engine, origin, queries)
    expect_equal(found, expected, ignore_attr = TRUE, tolerance = 1e-10)
    expect_error(engine_ask(engine, origin, list(covariances = list(list(column = 8)))), "column")
    engine_close(engine)
  }
})

test_that("a search brackets the quantile from above, whatever else is sought", {
  rows <- inference_rows()
  fit <- fspg(y ~ x1, rows, lambda = 0)
  search <- function(ranks) {
    with_link(find_rows(fit, environment(), "infer_terms"), fit, function(link) {
      needed <- list(function(totals) ranks)
      search_quantiles(link, list(response_counts(2)), needed, 1, 2L)[[1]]$upper
    })
  }
  ranks <- c(1, 17, 150, 300)
  truth <- sort(rows$y - 2)[ranks]
  found <- search(ranks)
  expect_true(all(found > truth & found - truth < abs(truth) / 63^2))
  expect_identical(search(17), found[2])
  expect_identical(search(301), Inf)
})

test_that("holders give the inference of the pooled rows", {
  shards <- split(inference_rows(600, clients = 12)[1:7], inference_rows(600, clients = 12)$site)
  clients <- direct_clients(y ~ ., shards)
  for (lambda in c(0, 0.08)) {
    remote <- fspg(clients, tau = c(0.3, 0.6), lambda = lambda, control = exact)
    local <- fspg(y ~ ., shards, tau = c(0.3, 0.6), lambda = lambda, control = exact)
    for (cluster in c(FALSE, TRUE)) {
      before <- clients$traffic[["rounds"]]
      inference <- infer_terms(remote, cluster = cluster)
      expect_same_inference(inference, infer_terms(local, cluster = cluster))
      expect_equal(clients$traffic[["rounds"]] - before, attr(inference, "rounds"))
    }
  }
})

test_that("inference is charged to a holder's budget, and keeps to its least smoothing", {
  shards <- split(inference_rows()[1:7], 1:3)
  clients <- direct_clients(y ~ ., shards, min_mu = 0.05)
  for (lambda in c(0, 0.08)) {
    fit <- fspg(clients, lambda = lambda, smoothing = 0.05)
    expect_false(anyNA(confint(fit)))
  }
  for (kind in c("products", "influences", "client_scores")) {
    with_link(find_rows(fit, environment(), "infer_terms"), fit, function(link) {
      queries <- `names<-`(list(link, list(list(columns = 1L, mu = 0.01))), c("link", kind))
      expect_error(do.call(ask, queries), "min_mu", class = "fspg_refusal")
    })
  }
  # The checks before the sandwich cost 13, and each of its matrices 7.
  fit <- fspg(y ~ ., shards, lambda = 0)
  clients <- direct_clients(y ~ ., shards, budget = 20)
  expect_error(confint(fit, clients = clients), "budget", class = "fspg_refusal")
})

test_that("a holder of the first release is told to upgrade, and a summary still works", {
  clients <- direct_clients(y ~ ., split(inference_rows()[1:7], c("a", "b")))
  fit <- fspg(clients, lambda = 0)
  clients$versions[2] <- 1L
  expect_error(confint(fit), "\"b\" runs a release .* must upgrade", class = "fspg_client_error")
  expect_error(conformal_fspg(clients), "\"b\" runs a release .* must upgrade")
  expect_match(summary(fit)$notes, "No standard errors.*must upgrade")
})

test_that("served and cluster clients give the same intervals and bands", {
  skip_without_processes()
  skip_if_not_installed("parallel")
  shards <- split(inference_rows()[1:7], c("a", "b"))
  workers <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(workers))
  on_workers <- cluster_clients(workers, function(k) shards[[k]], y ~ .)
  holders <- lapply(shards, local_holder, formula = y ~ ., frame = environment())
  lapply(holders, await_holder)
  bands <- function(...) withr::with_seed(1, quietly(conformal_fspg(..., nlambda = 4, nfolds = 3)))
  expected <- infer_terms(fspg(y ~ ., shards, lambda = 0.08))
  for (clients in list(local_clients(holders), on_workers)) {
    expect_same_inference(infer_terms(fspg(clients, lambda = 0.08)), expected)
    expect_equal(bands(clients)$clients[-1], bands(y ~ ., shards)$clients[-1], tolerance = 1e-6)
  }
})
