skip_without_processes()

party <- sapply(c("holder", "analyst", "stranger"), test_party, simplify = FALSE)
folder <- dirname(party$holder$key)
tls <- function(key, trust) list(key = party[[key]]$key, trust = party[[trust]]$certificate)
rows <- remote_shards()$south
expected <- fspg(y ~ u + g, rows, lambda = 0.05)

# Whether a socket with half of mutual TLS, or none, gets a message across.
gets_through <- function(url, config = NULL, wait = 1000L) {
  socket <- nanonext::socket("req", dial = url, tls = config)
  on.exit(close(socket))
  hello <- wire_seal("hello", 1L, raw(16), raw(16), raw())
  sent <- nanonext::send_aio(socket, hello, mode = "raw")
  reply <- nanonext::recv(socket, mode = "raw", block = wait)
  nanonext::stop_aio(sent)
  is.raw(reply)
}

test_that("the key is private, the certificate holds no key, and neither is overwritten", {
  if (.Platform$OS.type == "unix") expect_identical(format(file.mode(party$holder$key)), "600")
  expect_false(any(grepl("PRIVATE", readLines(party$holder$certificate))))
  expect_error(write_certificate(file.path(folder, "holder")), "never", class = "fspg_error")
  expect_error(write_certificate(tempfile(), "a,O=b"), "`host`", class = "fspg_error")
  expect_error(
    read_tls(list(key = party$holder$certificate, trust = party$analyst$certificate)),
    "holds no private key", class = "fspg_error"
  )
})

test_that("a listening holder serves its analyst and nobody else", {
  holder <- local_holder(y ~ u + g, rows, free_url("tls+tcp"), tls("holder", "analyst"))
  await_holder(holder)
  turned_away <- function(tls) {
    expect_error(local_clients(list(a = holder), tls), "\"a\".*TLS handshake", class = "fspg_error")
  }
  turned_away(tls("stranger", "holder"))
  turned_away(tls("analyst", "stranger"))
  anonymous <- nanonext::tls_config(client = party$holder$certificate)
  expect_false(gets_through(holder$url, anonymous))
  expect_false(gets_through(sub("tls+", "", holder$url, fixed = TRUE)))
  expect_identical(nrow(read_audit(holder)), 0L)
  clients <- local_clients(list(holder), tls("analyst", "holder"))
  expect_same_fit(fspg(clients, lambda = 0.05), expected)
})

test_that("an analyst turns away a holder without TLS, and one client posing as another", {
  plain <- local_holder(y ~ u + g, rows)
  first <- local_holder(y ~ u + g, rows, free_url("tls+tcp"), tls("holder", "analyst"))
  second <- local_holder(y ~ u + g, rows[-1, ], free_url("tls+tcp"), tls("stranger", "analyst"))
  await_holder(plain)
  expect_error(connect_clients(plain$url, tls("analyst", "holder"), 1), class = "fspg_error")
  expect_identical(nrow(read_audit(plain)), 0L)
  expect_true(gets_through(plain$url, wait = 60000L))

  trust <- c(b = party$stranger$certificate, a = party$holder$certificate)
  own <- list(key = party$analyst$key, trust = trust)
  expect_length(local_clients(list(a = first, b = second), own)$names, 2)
  error <- expect_error(local_clients(list(a = second, b = first), own), "TLS handshake")
  expect_identical(error$client, c("a", "b"))
})

test_that("a holder that dials out and its analyst check each other", {
  url <- sub("127.0.0.1", "localhost", free_url("tls+tcp"))
  holder <- local_holder(y ~ u + g, rows, url, tls("holder", "analyst"), dial = TRUE)
  await_holder(holder)
  for (wrong in list(tls("stranger", "holder"), tls("analyst", "stranger"))) {
    expect_error(connect_clients(url, wrong, 1.5, listen = TRUE), "not connected.*`trust`")
  }
  expect_identical(nrow(read_audit(holder)), 0L)
  clients <- local_clients(list(holder), tls("analyst", "holder"), listen = TRUE)
  expect_same_fit(fspg(clients, lambda = 0.05), expected)

  holder$process$kill()
  config <- nanonext::tls_config(client = party$analyst$certificate)
  anonymous <- nanonext::socket("rep", dial = url, tls = config)
  withr::defer(close(anonymous))
  clients$transport$timeout <- 1.5
  expect_error(fspg(clients), "not connected")
  expect_false(is.raw(nanonext::recv(anonymous, mode = "raw", block = FALSE)))
})
