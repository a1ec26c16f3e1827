skip_without_processes()

rows <- remote_shards()$south
expected <- fspg(y ~ u, rows, lambda = 0.1)

test_that("a connection to a listening holder that is dropped in silence is replaced", {
  flag <- withr::local_tempfile()
  # Once the flag exists, all that comes on the holder's first connection is lost.
  holder <- local_holder(y ~ u, rows, before = bquote({
    fspg <- asNamespace("fspg")
    receive <- fspg$next_message
    first <- NULL
    utils::assignInNamespace("next_message", ns = "fspg", function(channel) {
      bytes <- receive(channel)
      if (is.null(bytes)) return(NULL)
      connection <- nanonext::pipe_id(channel$incoming)
      first <<- c(first, connection)[1]
      if (connection != first || !file.exists(.(flag))) return(bytes)
      fspg$await_message(channel)
      NULL
    })
  }))
  await_holder(holder)
  clients <- local_clients(list(holder), timeout = 10)
  expect_true(nanonext::opt(socket_endpoint(clients$transport$sockets[[1]]), "tcp-keepalive"))
  file.create(flag)
  expect_same_fit(fspg(clients, lambda = 0.1), expected)
  expect_true("ping" %in% utils::read.delim(holder$audit, quote = "")$asked)
})

test_that("a slow holder is not asked twice", {
  slow <- function(bytes, count) {
    if (count == 4) Sys.sleep(4)
    bytes
  }
  holder <- local_holder(y ~ u, rows, tamper = slow)
  await_holder(holder)
  expect_same_fit(fspg(local_clients(list(holder), timeout = 10), lambda = 0.1), expected)
  expect_identical(anyDuplicated(read_audit(holder)$round), 0L)
})

test_that("a holder dials anew after a silence, and its dead connection is dropped", {
  holder <- local_holder(y ~ u, rows, dial = TRUE)
  clients <- local_clients(list(holder), listen = TRUE, timeout = 20)
  listener <- socket_endpoint(clients$transport$sockets[[1]])
  accepted <- nanonext::stat(listener, "accept")
  wait_until(function() nanonext::stat(listener, "accept") > accepted)

  # A connection that takes messages and answers none is what a firewall leaves behind.
  dead <- nanonext::socket("rep")
  withr::defer(close(dead))
  nanonext::`opt<-`(dead, "reconnect-time-min", 1000000L)
  nanonext::dial(dead, holder$url)
  wait_until(function() connections(clients$transport$sockets[[1]]) == 2)
  expect_same_fit(fspg(clients, lambda = 0.1), expected)
})

test_that("a message of exactly `max_bytes` is answered, and one byte more is an error at once", {
  holder <- local_holder(y ~ u, rows, max_bytes = 2000)
  clients <- local_clients(list(holder))
  send <- function(size) exchange(clients, "agreement", list(raw(size - 42)), list(raw(16)), 1L)
  for (size in 1997:2000) expect_refused(send(size), "refused the agreement")
  expect_error(send(2001), "up to 2,000 bytes.*raise `max_bytes`", class = "fspg_client_error")
  expect_identical(utils::tail(read_audit(holder)$bytes_in, 4), 1997:2000)
})

test_that("nothing is left to signal once a holder's channel is closed", {
  analyst <- list(url = "tcp://127.0.0.1:0", dial = FALSE)
  pending <- replicate(50, {
    channel <- new_channel(analyst, nanonext::cv(), 1000)
    open_channel(channel)
    close_channel(channel)
    nanonext::unresolved(channel$incoming)
  })
  expect_false(any(pending))
})
