shards <- lapply(remote_shards(), stats::na.omit)

test_that("a holder with too few rows of positive weight refuses", {
  expect_refused(direct_clients(y ~ u, shards, min_rows = 59), "\"west\" refused.*`min_rows` of 59")
  expect_s3_class(direct_clients(y ~ u, shards, min_rows = 58), "fspg_clients")
  shards$north$w <- c(1, 1, rep(0, 66))
  expect_refused(direct_clients(y ~ u, shards, min_rows = 3, weights = "w"), "north")
})

test_that("a rare level is refused without being named, even if the greeting is skipped", {
  shards$south$g[1:2] <- "secret"
  error <- expect_refused(direct_clients(y ~ g, shards, min_level_rows = 3), "south.*\"g\"")
  expect_no_match(conditionMessage(error), "secret")
  clients <- direct_clients(y ~ g, shards, min_level_rows = 2)
  clients$transport$holders[[2]] <- direct_holder(y ~ g, shards$south, min_level_rows = 3)
  expect_refused(fspg(clients), "min_level_rows")
})

test_that("rows of weight 0 do not count towards `min_level_rows`", {
  shards$south$g[1:5] <- "secret"
  shards$south$w[1:5] <- c(1, 1, 0, 0, 0)
  serve <- function() direct_clients(y ~ g, shards, min_level_rows = 3, weights = "w")
  expect_refused(serve(), "south.*`min_level_rows` of 3")
  shards$south$w[3] <- 1
  expect_s3_class(serve(), "fspg_clients")
})

test_that("a model with too many columns for the rows is refused", {
  serve <- function(limit) direct_clients(y ~ u + g, shards, max_columns_per_row = limit)
  expect_refused(serve(4.9 / 58), "\"west\".*5 coefficients for 58 rows")
  expect_s3_class(serve(5 / 58), "fspg_clients")
})

test_that("the floor on mu refuses an exact fit, and its advice works", {
  clients <- direct_clients(y ~ u + v, shards, min_mu = 0.5)
  expect_refused(fspg(clients), "`min_mu` of 0.5.*`smoothing`")
  enough <- 0.5 / fspg(y ~ u + v, shards, lambda = 1)$response_scale * 1.001
  remote <- fspg(clients, smoothing = enough, nlambda = 8)
  expect_same_fit(remote, fspg(y ~ u + v, shards, smoothing = enough, nlambda = 8))
})

test_that("the budget ends a fit, and the finished lambdas are kept", {
  free <- direct_clients(y ~ u + v + g, shards)
  whole <- fspg(free)
  budget <- spent(free$transport$holders[[1]]) - 1
  clients <- direct_clients(y ~ u + v + g, shards, budget = budget)
  kept <- expect_refused(fspg(clients), "`budget`")$fit
  expect_lte(spent(clients$transport$holders[[1]]), budget)
  expect_identical(coef(kept), coef(whole, lambda = kept$lambda))
})

test_that("a held-out query costs as much of the budget as a gradient", {
  clients <- direct_clients(y ~ u, shards["north"], budget = 5)
  plan <- list(list(kind = "drawn", nfolds = 3L, seed = 1L, start = 0L))
  agreement <- make_agreement(clients, clients$agreement$model, plan)
  clients$versions[] <- 1L
  ask <- function(...) ask_clients(clients, agreement, request_bytes(...))
  ask(gradients = 2)
  expect_refused(ask(held_out = 4), "2 of 5 are spent, and this batch has 4")
  ask(held_out = 3)
  expect_refused(ask(gradients = 1), "5 of 5 are spent")
})

test_that("an agreement is refused under the digest of another, and does not take its place", {
  clients <- direct_clients(y ~ u + g, shards["north"])
  before <- fspg(clients, lambda = 0.1)
  other <- make_agreement(clients, within(clients$agreement$model, intercept <- FALSE))
  expect_refused(
    exchange(clients, "agreement", other$bodies, clients$agreement$digests, 1L),
    "does not match its digest"
  )
  expect_identical(coef(fspg(clients, lambda = 0.1)), coef(before))
})

test_that("a holder enforces its limits on a coordinator that ignores them", {
  expect_refused(direct_clients(y ~ u * g, shards, max_columns = 8), "9 columns.*`max_columns`")
  clients <- direct_clients(y ~ u, shards, max_batch = 2)
  clients$max_batch <- 1000L
  expect_refused(fspg(clients), "more queries than the holder's limit")
  clients <- direct_clients(y ~ u, shards, max_bytes = 1024)
  clients$max_bytes[] <- 1e6
  expect_refused(fspg(clients), "more bytes than the holder's limit")
})

test_that("an agreement cannot change the holder's model, nor draw values into an error", {
  clients <- direct_clients(y ~ u + g + v, shards)
  altered <- function(k, ...) {
    model <- clients$agreement$model
    model$variables[[k]] <- utils::modifyList(model$variables[[k]], list(...))
    model
  }
  refused <- function(model, pattern) expect_refused(make_agreement(clients, model), pattern)
  as_factor <- altered(1, kind = "text", levels = "a", counts = 1L, contrasts = "contr.sum")
  refused(as_factor, "coding of \"u\" does not suit")
  refused(altered(2, levels = "a", counts = 1L), "coding of \"g\" does not suit")
  refused(altered(1, name = "noise", column = "noise"), "noise")
  refused(within(clients$agreement$model, terms[[3]]$variables <- 1L), "lacks")
  expect_error(make_agreement(clients, altered(2, contrasts = "quit")), "no code for \"quit\"")
})
