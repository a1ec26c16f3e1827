skip_without_processes()

rows <- remote_shards()$south
first_log <- test_path("fixtures", "audit-0.1.0.tsv")
quick_fit <- function(clients) fspg(clients, lambda = 0.1)

test_that("nothing is answered while the log cannot be written, and all is well once it can", {
  holder <- local_holder(y ~ u, rows)
  clients <- local_clients(list(holder))
  unlink(holder$audit)
  dir.create(holder$audit)
  expect_refused(quick_fit(clients), "audit log cannot be written")
  refusal <- say_hello(holder$url)
  expect_identical(refusal[c("kind", "data")], list(kind = "refusal", data = raw(16)))
  expect_length(gregexpr("cannot be written", holder_said(holder))[[1]], 1)

  unlink(holder$audit, recursive = TRUE)
  fit <- quick_fit(clients)
  expect_identical(nrow(read_audit(holder)), as.integer(fit$rounds))

  # Rotation, with the file left empty, and then with part of a line as a full disk leaves it.
  file.rename(holder$audit, rotated <- withr::local_tempfile())
  file.create(holder$audit)
  quick_fit(clients)
  cat("2026-01-01T00:00:00.000Z\trequ", file = holder$audit, append = TRUE)
  quick_fit(clients)
  summary <- audit_summary(c(holder$audit, rotated))
  expect_equal(summary$analysts$messages, 3 * fit$rounds)
  expect_identical(summary$unreadable, 1L)
  expect_match(readLines(holder$audit)[2], "reopen.*version=.*min_rows=3")
  if (.Platform$OS.type == "unix") expect_identical(format(file.mode(holder$audit)), "600")
})

test_that("a write to a full device is an error, so a holder does not start on one", {
  full <- if (file.exists("/dev/full")) "/dev/full" else tempdir()
  expect_error(
    serve_client(y ~ u, rows, free_url(), FALSE, audit = full, idle = 0),
    "audit log.*cannot be written", class = "fspg_error"
  )
})

test_that("each start is logged with the version, the policy and the data", {
  log <- withr::local_tempfile()
  start <- function(data, ...) {
    suppressMessages(serve_client(y ~ u, data, free_url(), FALSE, ..., audit = log, idle = 0))
  }
  start(rows)
  start(rows, min_rows = 20)
  start(rows[-1, ])
  starts <- audit_summary(log)$starts
  expect_identical(starts$version, rep(format(utils::packageVersion("fspg")), 3))
  expect_identical(duplicated(starts$data), c(FALSE, TRUE, FALSE))
  expect_identical(detail_value(starts$settings, "min_rows"), c("3", "20", "3"))
  expect_output(print(audit_summary(log)), "0 messages and 3 starts")
})

test_that("a log of version 0.1.0 is summarised, and goes on in its own columns", {
  old <- audit_summary(first_log)
  expect_identical(old$analysts$analyst, NA_character_)
  expect_equal(unlist(old$analysts[4:6]), c(messages = 23, refusals = 1, queries = 40))
  expect_equal(old$analysts$bytes_out, sum(utils::read.delim(first_log, quote = "")$bytes_out))
  expect_match(old$refusals$reason, "40 of 40 are spent")

  log <- withr::local_tempfile()
  file.copy(first_log, log)
  holder <- local_holder(y ~ u, rows, audit = log, budget = 9)
  expect_refused(quick_fit(local_clients(list(holder))), "`budget`")
  expect_identical(readLines(log)[1:24], readLines(first_log))
  expect_identical(unique(utils::count.fields(log, sep = "\t", quote = "")), 7L)
  both <- audit_summary(log)
  expect_identical(both$analysts$analyst, c(NA, "anyone"))
  expect_match(both$refusals$reason[2], paste(both$analysts$queries[2], "of 9 are spent"))
  expect_output(print(both), "anyone, 1 time")
})

test_that("what is not a log is refused", {
  expect_error(audit_summary(tempfile()), "not a file", class = "fspg_error")
  expect_error(audit_summary(test_path("helper-remote.R")), "not an audit", class = "fspg_error")
  expect_error(audit_summary(1), "`path`", class = "fspg_error")
})
