skip_without_processes()

shards <- remote_shards()
model <- y ~ u * g + v + offset(o)

test_that("served clients give the in-process fit, log every message, and close cleanly", {
  holders <- list(
    north = local_holder(model, shards$north, max_batch = 7),
    south = local_holder(model, shards$south),
    west = local_holder(model, shards$west, dial = TRUE)
  )
  urls <- vapply(holders, `[[`, "", "url")
  ports <- as.integer(sub(".*:", "", urls))
  open_sockets <- function() {
    found <- ps::ps_connections()
    sum(found$lport %in% ports | found$rport %in% ports)
  }
  clients <- local_clients(holders, listen = c(FALSE, FALSE, TRUE))
  fit <- fspg(clients, tau = c(0.25, 0.75), nlambda = 10)
  expect_same_fit(fit, fspg(model, shards, tau = c(0.25, 0.75), nlambda = 10))

  logs <- do.call(rbind, lapply(holders, read_audit))
  requests <- logs[logs$asked == "request", ]
  expect_identical(read_audit(holders$west)$round, seq_len(fit$rounds + 2))
  expect_equal(fit$bytes, c(sent = sum(requests$bytes_in), received = sum(requests$bytes_out)))
  expect_same_cv(clients, model, shards, nfolds = 5, nlambda = 6)

  expect_gte(open_sockets(), 4)
  close(clients)
  wait_until(function() open_sockets() == 0)
  again <- local_clients(holders, listen = c(FALSE, FALSE, TRUE))
  expect_same_fit(fspg(again, lambda = 0.1), fspg(model, shards, lambda = 0.1))
})

test_that("one Rscript line serves under the C locale, with the default log, until it is idle", {
  folder <- withr::local_tempdir()
  rows <- shards$south[c("y", "u", "g")]
  rows$g[rows$g == "b"] <- "\u00e9t\u00e9"
  saveRDS(rows, file.path(folder, "rows.rds"))
  url <- sub("tcp://127.0.0.1", "localhost", free_url())
  line <- sprintf("fspg::serve_client(y ~ ., readRDS('rows.rds'), '%s', FALSE, idle = 5)", url)
  holder <- callr::process$new(
    file.path(R.home("bin"), "Rscript"), c("-e", line), wd = folder,
    env = c(
      "current", LC_ALL = "C", R_USER_DATA_DIR = folder, R_TESTS = "",
      R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep)
    )
  )
  withr::defer(holder$kill())
  clients <- local_clients(list(list(url = url)))
  expect_same_fit(fspg(clients, lambda = 0.05), fspg(y ~ ., rows, lambda = 0.05))
  holder$wait(60000)
  expect_identical(holder$get_exit_status(), 0L)
  expect_length(list.files(folder, "^audit-.*tsv$", recursive = TRUE), 1)
})

test_that("the default policy allows repeated 10-fold CV of crime over 10 clients", {
  shards <- split(crime[-(1:2)], rep_len(1:10, nrow(crime)))
  rules <- lapply(formals(serve_client)[names(formals(holder_policy))], eval)
  clients <- do.call(direct_clients, c(list(ViolentCrimesPerPop ~ ., shards), rules))
  expect_same_cv(clients, ViolentCrimesPerPop ~ ., shards, nlambda = 12, lambda_min_ratio = 0.05)
  for (seed in 1:2) {
    expect_identical(withr::with_seed(seed, cv_fspg(clients, lambda = 0.2))$nfolds, 10L)
  }
})

test_that("a server survives 10,000 damaged messages, and oversized ones", {
  withr::local_seed(1)
  holder <- local_holder(model, shards$north, max_bytes = 20000, max_plans = Inf)
  clients <- local_clients(list(holder))
  expected <- fspg(model, shards$north, lambda = 0.05)
  plan <- list(list(kind = "drawn", nfolds = 3L, seed = 1L, start = 0L))
  agreement <- make_agreement(clients, clients$agreement$model, plan)
  words <- function(...) writeBin(as.integer(c(...)), raw(), endian = "little")
  numbers <- function(...) writeBin(c(...), raw(), endian = "little")
  query <- c(words(1), numbers(0.5, 0.1, 0, 1, 0), as.raw(1), words(1, 2), numbers(0.3))
  moments <- c(words(1, 0), numbers(0 * expected$column_scale))
  tallies <- c(words(1, 2), raw(8), as.raw(56))
  request <- c(moments, tallies, words(1), query, words(1), query, words(0))

  socket <- nanonext::socket("req", dial = holder$url)
  withr::defer(close(socket))
  outcome <- function(bytes, wait = 60000L, mode = "raw") {
    nanonext::send(socket, bytes, mode = mode, block = 60000L)
    reply <- nanonext::recv(socket, mode = "raw", block = wait)
    if (is.raw(reply)) wire_open(reply)$kind else "nothing"
  }
  ask <- function(kind, body, cited = digest(body)) {
    # The request above is laid out as in version 1.
    outcome(wire_seal(kind, 1L, raw(16), cited, body, if (kind == "request") 1L else 2L))
  }
  cited <- agreement$digests[[1]]
  expect_identical(ask("request", request, cited), "reply")
  memory <- function() holder$process$get_memory_info()[["rss"]]
  before <- memory()

  hello <- wire_seal("hello", 1L, raw(16), raw(16), raw())
  hellos <- replicate(2000, outcome(damage(hello)))
  requests <- replicate(5000, ask("request", damage(request), cited))
  agreements <- replicate(3000, ask("agreement", damage(agreement$bodies[[1]])))
  expect_setequal(hellos, c("refusal", "description"))
  expect_setequal(requests, c("refusal", "reply"))
  expect_setequal(agreements, c("refusal", "columns"))
  expect_identical(outcome(quote(quit()), mode = "serial"), "refusal")
  expect_identical(outcome(raw(20001), wait = 500L), "nothing")

  expect_lt(memory() - before, 1e8)
  expect_same_fit(fspg(clients, lambda = 0.05), expected)
  log <- read_audit(holder)
  expect_identical(nrow(log), as.integer(clients$traffic[["rounds"]] + 10002))
  expect_lte(max(log$bytes_in), 20000)
})

test_that("a holder's mistakes are found before it serves", {
  url <- free_url()
  rows <- shards$north
  start <- function(...) serve_client(..., audit = file.path(tempfile(), "log"), idle = 0)
  expect_refusals({
    start(y ~ u, rows, url)
    start("y ~ u", rows, url, FALSE)
    start(y ~ nois, rows, url, FALSE)
    start(y ~ poly(v, 2), rows, url, FALSE)
    start(y ~ I(1 / w), transform(rows, w = 0:69), url, FALSE)
    start(y ~ u, rows, url, FALSE, weights = "weight")
    start(y ~ u, rows, url, FALSE, min_row = 5)
    start(y ~ u, rows, url, FALSE, budget = -1)
  })
  expect_error(start(y ~ u, rows, url, FALSE), "audit log.*cannot be written", class = "fspg_error")
  taken <- nanonext::socket(listen = url)
  withr::defer(close(taken))
  expect_error(start(y ~ u, rows, url, FALSE), "Cannot listen.*in use", class = "fspg_error")
})

test_that("one interrupt stops an idle holder", {
  skip_on_os("windows") # It has no signal that would reach a background process as Ctrl-C does.
  holder <- local_holder(y ~ u, shards$north)
  local_clients(list(holder))
  holder$process$interrupt()
  holder$process$wait(15000)
  expect_false(holder$process$is_alive())
})

test_that("rules for exact sums are refused along with `privacy`", {
  start <- function(...) serve_client(y ~ u, shards$north, free_url(), FALSE, privacy = list(), ...)
  expect_error(start(budget = 5), "`budget` is a rule for exact sums", class = "fspg_error")
  expect_error(start(ledger = "ledger"), "`ledger` is a rule for exact", class = "fspg_error")
  expect_error(start(max_bytes = 2000), "`privacy` must come from", class = "fspg_error")
})

test_that("with `privacy`, a server refuses exact fits, answers private ones, and logs both", {
  skip_if_not_installed("sodium")
  skip_if_not_installed("filelock")
  bounds <- list(y = c(-10, 15), u = c(-3, 5))
  ledger <- file.path(withr::local_tempdir(), "ledger")
  holder <- local_holder(y ~ u, shards$north, privacy = privacy_budget(2, 1e-6, bounds, ledger))
  clients <- local_clients(list(holder))
  expect_error(fspg(clients), "private", class = "fspg_error")
  expect_named(coef(quietly(private_fspg(clients, epsilon = 1))), c("(Intercept)", "u"))
  summary <- audit_summary(holder$audit)
  expect_match(summary$starts$settings, "epsilon=2")
  expect_no_match(summary$starts$settings, "data=")
  expect_gt(summary$analysts$messages, 2)
})
