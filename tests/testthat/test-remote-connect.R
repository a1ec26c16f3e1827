skip_without_processes()

shards <- remote_shards()[1:2]
model <- y ~ u * g + v
whole <- fspg(model, shards, nlambda = 20)
midway <- whole$rounds %/% 2 + 10
north <- local_holder(model, shards$north)

# What a holder does in place of its `midway`th reply. It sees `bytes`, and the values in `...`.
at_midway <- function(action, ...) {
  tamper <- function(bytes, count) if (count == midway) eval(action) else bytes
  structure(tamper, with = list(midway = midway, action = substitute(action), ...))
}

dying <- function(flag) {
  at_midway(flag = flag, {
    file.create(flag)
    ps::ps_kill(ps::ps_handle())
  })
}

expect_finished_lambdas <- function(condition) {
  kept <- condition$fit
  expect_true(length(kept$lambda) %in% 1:19)
  expect_lt(max(abs(coef(kept) - coef(whole, lambda = kept$lambda))), 1e-8)
}

test_that("a client killed in a cross-validation and restarted gives the same answer", {
  flag <- withr::local_tempfile()
  south <- local_holder(model, shards$south, tamper = dying(flag))
  second <- local_holder(model, shards$south, south$url, after = flag)
  clients <- local_clients(list(north = north, south = south))
  expect_same_cv(clients, model, shards, nfolds = 4, nlambda = 20)
  expect_false(south$process$is_alive())
  expect_identical(read_audit(second)$outcome[1:3], c("forgotten", "columns", "reply"))
})

test_that("a client that comes back with one value changed is detected", {
  flag <- withr::local_tempfile()
  south <- local_holder(model, shards$south, tamper = dying(flag))
  changed <- within(shards$south, v[40] <- v[40] + 1e-9)
  local_holder(model, changed, south$url, after = flag)
  clients <- local_clients(list(north = north, south = south))
  error <- expect_error(fspg(clients, nlambda = 20), "south.*different data", class = "fspg_error")
  expect_finished_lambdas(error)
})

test_that("a dead client is named", {
  south <- local_holder(model, shards$south, tamper = dying(withr::local_tempfile()))
  await_holder(south)
  clients <- local_clients(list(north = north, south = south))
  clients$transport$timeout <- 2
  error <- expect_error(fspg(clients, nlambda = 20), "not connected", class = "fspg_client_error")
  expect_identical(error$client, "south")
  expect_finished_lambdas(error)
  expect_error(connect_clients(c(gone = south$url), FALSE, 0.3), "\"gone\".*0.3 s")
})

test_that("a hung client is named, and its late reply spoils no later fit", {
  flag <- withr::local_tempfile()
  hang <- at_midway(flag = flag, {
    while (!file.exists(flag)) Sys.sleep(0.02)
    bytes
  })
  south <- local_holder(model, shards$south, tamper = hang)
  clients <- local_clients(list(north = north, south = south))
  clients$transport$timeout <- 2
  error <- expect_error(fspg(clients, nlambda = 20), "south.*hung", class = "fspg_client_error")
  expect_finished_lambdas(error)
  file.create(flag)
  clients$transport$timeout <- 60
  expect_same_fit(fspg(clients, nlambda = 20), whole)
})

test_that("rubbish, an R object and NaN are named", {
  faults <- list(
    "not of the fspg protocol" = at_midway(charToRaw("rubbish")),
    "malformed reply" = at_midway(serialize(list(1), NULL)),
    "NaN" = at_midway(replace(bytes, 42 + 1:8, writeBin(NaN, raw())))
  )
  for (fault in names(faults)) {
    south <- local_holder(model, shards$south, tamper = faults[[fault]])
    clients <- local_clients(list(north = north, south = south))
    error <- expect_error(fspg(clients, nlambda = 20), fault, class = "fspg_client_error")
    expect_identical(error$client, "south")
    expect_finished_lambdas(error)
  }
})

test_that("an oversized reply is asked for once, and named", {
  bloat <- function(bytes, count) c(bytes, raw(5000))
  holder <- local_holder(model, shards$south, tamper = bloat)
  expect_error(local_clients(list(holder)), "after its end")
  expect_error(local_clients(list(holder), max_bytes = 4000), "more than 4,000 bytes.*`max_bytes`")
  expect_identical(read_audit(holder)$asked, c("hello", "hello"))

  flood <- local_holder(model, shards$south, tamper = function(bytes, count) raw(2^24 + 5000))
  expect_error(local_clients(list(flood), max_bytes = 4000), "5 times.*`max_bytes`")
  expect_identical(nrow(read_audit(flood)), 5L)
})

test_that("an interrupt keeps the finished lambdas, and the clients still work", {
  skip_on_os("windows") # It has no signal by which a holder could interrupt this process.
  interrupt <- at_midway(analyst = Sys.getpid(), {
    ps::ps_interrupt(ps::ps_handle(analyst))
    Sys.sleep(1)
    bytes
  })
  south <- local_holder(model, shards$south, tamper = interrupt)
  clients <- local_clients(list(north = north, south = south))
  condition <- tryCatch(fspg(clients, nlambda = 20), interrupt = identity)
  expect_s3_class(condition, "interrupt")
  expect_finished_lambdas(condition)
  expect_same_fit(fspg(clients, nlambda = 20), whole)
})

test_that("clients are asked concurrently: each can wait for the other to be asked", {
  flags <- c(withr::local_tempfile(), withr::local_tempfile())
  meet <- function(flags) {
    at_midway(flags = flags, {
      file.create(flags[1])
      while (!file.exists(flags[2])) Sys.sleep(0.02)
      bytes
    })
  }
  clients <- local_clients(list(
    north = local_holder(model, shards$north, tamper = meet(flags)),
    south = local_holder(model, shards$south, tamper = meet(rev(flags)))
  ))
  expect_same_fit(fspg(clients, nlambda = 20), whole)
  expect_true(all(file.exists(flags)))
})

test_that("a refusal crosses the socket with its reason, and is logged", {
  south <- local_holder(model, shards$south, budget = 20)
  clients <- local_clients(list(north = north, south = south))
  expect_error(fspg(clients), "\"south\" refused.*`budget`", class = "fspg_refusal")
  expect_match(utils::tail(read_audit(south)$detail, 1), "budget")
})

test_that("bad arguments are refused before any socket opens", {
  url <- north$url
  expect_error(connect_clients(url), "tls = FALSE", class = "fspg_error")
  expect_error(connect_clients(url, TRUE), "write_certificate", class = "fspg_error")
  expect_error(connect_clients(character(), FALSE), "`urls`", class = "fspg_error")
  expect_error(connect_clients(c(url, url), FALSE), "twice", class = "fspg_error")
  expect_error(connect_clients(url, FALSE, timeout = 0), "`timeout`", class = "fspg_error")
  expect_error(connect_clients(url, FALSE, listen = NA), "`listen`", class = "fspg_error")
  expect_error(connect_clients(url, FALSE, formla = y ~ u), "`formula`", class = "fspg_error")
})

test_that("the same extract at two holders gets a warning, however its columns are ordered", {
  twin <- local_holder(y ~ v + g * u, rev(shards$north))
  expect_warning(
    local_clients(list(north = north, twin = twin)), "\"north\" and \"twin\" serve the same data",
    class = "fspg_same_data"
  )
})

test_that("a restart in another locale is not taken for different data", {
  rows <- transform(shards$south, g = c(a = "Z\u00fcrich", b = "bern", d = "Basel")[g])
  first <- local_holder(y ~ u + factor(g), rows)
  clients <- local_clients(list(first))
  before <- fspg(clients, lambda = 0.05)
  first$process$kill()
  local_holder(y ~ u + factor(g), rows, first$url, variables = c(LC_ALL = "C"))
  expect_same_fit(fspg(clients, lambda = 0.05), before)
})

test_that("names on `listen` pick the clients", {
  south <- local_holder(model, shards$south, dial = TRUE)
  holders <- list(north = north, south = south)
  clients <- local_clients(holders, listen = c(south = TRUE, north = FALSE))
  expect_identical(clients$transport$listen, c(FALSE, TRUE))
  expect_identical(read_listen(c(south = TRUE), names(holders)), c(FALSE, TRUE))
  expect_error(local_clients(holders, listen = c(sooth = TRUE)), "\"sooth\"", class = "fspg_error")
})
