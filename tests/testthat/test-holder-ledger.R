skip_if_not_installed("filelock")

open_list <- function(path, purpose = "test") {
  suppressMessages(open_ledger(path, purpose, character(), c))
}
add <- function(ledger, ...) update_ledger(ledger, function(state) c(...))
file_bytes <- function(path) readBin(path, "raw", file.size(path))
local_path <- function(frame = parent.frame()) {
  file.path(withr::local_tempdir(.local_envir = frame), "ledger")
}

test_that("records last, reach other readers in order, and are not kept after a refusal", {
  path <- local_path()
  first <- open_list(path)
  second <- open_list(file.path(dirname(path), ".", "ledger"))
  add(first, "a 1", "b 2")
  expect_identical(add(second, "c 3"), c("a 1", "b 2", "c 3"))
  expect_error(update_ledger(first, function(state) stop("refused after ", state[3])), "c 3")
  expect_identical(update_ledger(open_list(path)), c("a 1", "b 2", "c 3"))
  expect_identical(add(open_list(NULL), "in memory"), "in memory")
  expect_error(open_list(path, "rest"), "not a rest ledger", class = "fspg_ledger_error")
  if (.Platform$OS.type == "unix") expect_identical(format(file.mode(path)), "600")
})

test_that("every cut and every changed byte is found", {
  path <- local_path()
  add(open_list(path), "a 1", "b 2")
  whole <- file_bytes(path)
  is_refused <- function(bytes) {
    writeBin(bytes, path)
    inherits(tryCatch(open_list(path), error = identity), "fspg_ledger_error")
  }
  for (change in list(
    function(k) whole[seq_len(k - 1)], function(k) whole[-k],
    function(k) replace(whole, k, xor(whole[k], as.raw(1))), function(k) replace(whole, k, raw(1))
  )) {
    expect_true(all(vapply(seq_along(whole), function(k) is_refused(change(k)), NA)))
  }
  expect_false(is_refused(whole))
})

test_that("a write that stops at any byte loses no earlier record", {
  path <- local_path()
  ledger <- open_list(path)
  add(ledger, "a 1")
  before <- file_bytes(path)
  add(ledger, "a long second record")
  appended <- file_bytes(path)[-seq_along(before)]
  for (k in seq_along(appended)) {
    writeBin(c(before, appended[seq_len(k)]), path)
    add(open_list(path), "c")
    expected <- c("a 1", if (k == length(appended)) "a long second record", "c")
    expect_identical(update_ledger(open_list(path)), expected)
  }
})

test_that("a ledger that is edited, removed, rolled back or replaced while open is refused", {
  path <- local_path()
  ledger <- open_list(path)
  empty <- file_bytes(path)
  edited <- open_list(other <- paste0(path, 2))
  add(edited, "a 1", "b 2")
  writeBin(replace(file_bytes(other), length(empty) + 3, charToRaw("0")), other)
  Sys.setFileTime(other, Sys.time() + 10)
  for (attempt in 1:2) expect_error(add(edited, "c"), "checksum", class = "fspg_ledger_error")
  add(ledger, "a 1")
  writeBin(empty, path)
  expect_error(add(ledger, "b"), "cut short", class = "fspg_ledger_error")
  add(open_list(path), "a 0")
  expect_error(add(ledger, "b"), "replaced", class = "fspg_ledger_error")
  unlink(path)
  expect_error(add(ledger, "b"), "missing", class = "fspg_ledger_error")
  expect_error(open_list(file.path(path, "deeper")), "folder that exists", class = "fspg_error")
})

test_that("a new ledger is announced with its full path, once its folder is on the disk", {
  folder <- normalizePath(withr::local_tempdir(), "/")
  withr::local_dir(folder)
  open <- function() open_ledger("ledger", "test", character(), c)
  expect_message(open(), paste0("NEW LEDGER was created at \"", folder, "/ledger"), fixed = TRUE)
  expect_silent(open())
  if (.Platform$OS.type == "unix") expect_error(folder_sync("absent"))
})

test_that("a budget finds its ledger after the working folder changes", {
  skip_if_not_private()
  first <- withr::local_tempdir()
  second <- withr::local_tempdir()
  budget <- withr::with_dir(first, privacy_budget(1, bounds = private_bounds, ledger = "ledger"))
  spend <- function(folder, record) {
    add(suppressMessages(open_privacy_ledger(file.path(folder, "ledger"))), record)
  }
  withr::local_dir(second)
  expect_output(print(budget), paste0(basename(second), "/ledger (no such file yet)"), fixed = TRUE)
  spend(first, "answer a 0.01 00")
  expect_identical(privacy_left(budget)$rho_spent, 0.01)
  said <- capture_messages(capture_output(
    serve_client(y ~ u, private_data(50), privacy = budget, preview = TRUE)
  ))
  expect_false(any(grepl("NEW LEDGER", said)) || file.exists("ledger"))
  # A ledger in the working folder is the one that version 0.2.0 used.
  spend(second, "answer a 0.02 00")
  expect_identical(privacy_left(budget)$rho_spent, 0.02)
})

test_that("a link to a volume that is away is refused, and left as it is", {
  skip_on_os("windows")
  withr::local_dir(withr::local_tempdir())
  dir.create("volume")
  add(open_list("volume/ledger"), "a 1")
  file.symlink(c("volume/ledger", "direct", "volume"), c("direct", "chained", "folder"))
  paths <- c("direct", "chained", "folder/ledger")
  file.rename("volume", "away")
  for (path in paths) expect_error(open_list(path), "is a link to", class = "fspg_error")
  dir.create("volume")
  for (path in paths[1:2]) expect_error(open_list(path), "is a link to", class = "fspg_error")
  file.rename("away", "volume")
  for (path in paths) expect_identical(update_ledger(open_list(path)), "a 1")
})

test_that("the wait for a lock ends", {
  skip_without_processes()
  path <- local_path()
  ledger <- open_list(path)
  other <- callr::r_bg(args = list(path), function(path) {
    lock <- filelock::lock(paste0(path, ".lock"))
    file.create(paste0(path, ".held"))
    Sys.sleep(300)
    lock
  })
  withr::defer(other$kill())
  wait_until(function() file.exists(paste0(path, ".held")))
  expect_error(with_ledger_lock(ledger, NULL, 0.1), "locked by", class = "fspg_ledger_error")
  other$kill()
  expect_identical(add(ledger, "a 1"), "a 1")
})

test_that("one file is never both the log and a ledger", {
  skip_without_processes()
  skip_if_not_private()
  path <- local_path()
  refused <- function(audit, ...) {
    expect_error(
      serve_client(y ~ u, private_data(50), free_url(), FALSE, audit = audit, idle = 0, ...),
      "both the audit log and a ledger", class = "fspg_error"
    )
  }
  refused(file.path(dirname(path), ".", "ledger"), ledger = path)
  refused(paste0(path, ".lock"), ledger = path)
  refused(path, privacy = privacy_budget(1, bounds = private_bounds, ledger = path))
  expect_length(list.files(dirname(path)), 0)
  add(open_list(path), "a 1")
  file.link(path, paste0(path, 2))
  refused(paste0(path, 2))
  expect_identical(update_ledger(open_list(path)), "a 1")
})

# The queries that holders answer with sums, one to a message, until they refuse.
drain <- function(clients, size = 1, timeout = clients$transport$timeout) {
  plan <- rep(list(list(kind = "whole", nfolds = 2L, fold = 1L)), length(clients$names))
  agreement <- make_agreement(clients, clients$agreement$model, plan)
  clients$versions[] <- 1L
  clients$transport$timeout <- timeout
  tryCatch(
    repeat ask_clients(clients, agreement, request_bytes(gradients = size)),
    fspg_client_error = identity
  )
}
answered <- function(...) sum(audit_summary(c(...))$analysts$queries)
rows <- remote_shards()$south

test_that("a budget is not refilled by a kill, whether before or after the charge is complete", {
  skip_without_processes()
  path <- local_path()
  url <- free_url()
  # Each of these dies at a write to the ledger: of a record, or of the header that follows it.
  logs <- vapply(5:6, function(fatal) {
    holder <- local_holder(y ~ u, rows, url, budget = 12, ledger = path, before = bquote({
      write <- asNamespace("fspg")$file_write_at
      writes <- 0
      utils::assignInNamespace("file_write_at", ns = "fspg", function(path, ...) {
        if (!endsWith(path, ".new") && (writes <<- writes + 1) == .(fatal)) {
          ps::ps_kill(ps::ps_handle())
        }
        write(path, ...)
      })
    }), audit = paste0(path, fatal))
    clients <- local_clients(list(holder))
    expect_s3_class(drain(clients, timeout = 3), "fspg_client_error")
    wait_until(function() !holder$process$is_alive())
    holder$audit
  }, "")
  expect_equal(answered(logs), 4)
  last <- local_holder(y ~ u, rows, url, budget = 12, ledger = path)
  clients <- local_clients(list(last))
  expect_match(conditionMessage(drain(clients)), "12 of 12 are spent")
  # The one charge that reached the disk without its reply stays spent.
  expect_equal(answered(logs, last$audit), 11)

  writeBin(utils::head(file_bytes(path), -1), path)
  expect_refused(local_clients(list(last)), "ledger.*damaged")
  expect_error(serve_client(y ~ u, rows, free_url(), FALSE, ledger = path), "damaged")
})

test_that("two servers that are asked at once spend one budget once", {
  skip_without_processes()
  path <- local_path()
  frame <- environment()
  holders <- lapply(list(a = rows, b = rows[-1, ]), function(data) {
    local_holder(y ~ u, data, budget = 301, ledger = path, frame = frame)
  })
  expect_s3_class(drain(local_clients(holders)), "fspg_refusal")
  expect_equal(answered(holders$a$audit, holders$b$audit), 301)
})
