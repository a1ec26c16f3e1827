skip_without_processes()

rows <- remote_shards()$south
quick_fit <- function(clients) fspg(clients, lambda = 0.1)

test_that("named analysts have their own addresses and budgets, and change without a restart", {
  folder <- withr::local_tempdir()
  own <- test_party("holder")
  people <- list(ada = test_party("analyst"), grace = test_party("stranger"))
  file.copy(people$ada$certificate, file.path(folder, "ada.crt"))
  table <- data.frame(
    name = c("ada", "Grace H"), url = c(free_url("tls+tcp"), free_url("tls+tcp")),
    trust = c("ada.crt", people$grace$certificate), budget = c(NA, 10)
  )
  path <- file.path(folder, "analysts.csv")
  changes <- 0
  publish <- function(table) {
    utils::write.csv(table, draft <- file.path(folder, "draft"), row.names = FALSE, na = "")
    file.rename(draft, path)
  }
  await_change <- function() {
    changes <<- changes + 1
    wait_until(function() sum(gregexpr("Now serving", holder_said(holder))[[1]] > 0) >= changes)
  }
  publish(table)
  holder <- local_holder(y ~ u, rows, NULL, list(key = own$key), analysts = path)
  await_holder(holder)
  frame <- environment()
  connect <- function(k, who) {
    tls <- list(key = people[[who]]$key, trust = own$certificate)
    local_clients(list(list(url = table$url[k])), tls, frame = frame)
  }
  ada <- connect(1, "ada")
  grace <- connect(2, "grace")
  expect_error(connect(1, "grace"), "TLS handshake")
  expect_refused(quick_fit(grace), "\"Grace H\"'s `budget`.* of 10")
  fit <- quick_fit(ada)
  totals <- audit_summary(holder$audit)$analysts
  expect_identical(totals$analyst, c("ada", "Grace H"))
  expect_equal(totals$refusals, c(0, 1))
  expect_true(totals$queries[1] > 10 && totals$queries[2] <= 10)

  publish(transform(table[2, ], budget = 1e6))
  await_change()
  ada$transport$timeout <- 1
  expect_error(quick_fit(ada), "not connected", class = "fspg_client_error")
  expect_identical(coef(quick_fit(grace)), coef(fit))

  publish(table)
  await_change()
  ada$transport$timeout <- 60
  expect_identical(coef(quick_fit(ada)), coef(fit))

  unlink(file.path(folder, "ada.crt"))
  await_change()
  expect_match(holder_said(holder), "analyst \"ada\".*shut out.*Now serving to \"Grace H\" at")
  unlink(path)
  await_change()
  expect_match(holder_said(holder), "to no one")
  expect_identical(sum(utils::read.delim(holder$audit, quote = "")$asked == "analysts"), 4L)
})

test_that("mistakes in `analysts` are found at the start", {
  good <- data.frame(name = c("a", "b"), url = c(free_url(), free_url()))
  log <- withr::local_tempfile()
  refused <- function(analysts, pattern, ...) {
    expect_error(
      serve_client(y ~ u, rows, ..., tls = FALSE, analysts = analysts, idle = 0, audit = log),
      pattern, class = "fspg_error"
    )
  }
  refused(good, "Give no `url`", url = good$url[1])
  refused(good["name"], "must have the columns")
  refused(transform(good, budgte = 1), "\"budgte\"")
  refused(transform(good, name = "a"), "`name` of its own")
  refused(transform(good, budget = c("5", "lots")), "analyst \"b\".*\"lots\"")
  refused(transform(good, url = c("127.0.0.1:5555", "nowhere")), "analyst \"b\".*address")
  refused(tempfile(), "not a file")
})
