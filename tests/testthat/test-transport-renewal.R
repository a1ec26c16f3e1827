skip_without_processes()

rows <- remote_shards()$south
expected <- fspg(y ~ u, rows, lambda = 0.1)
authority <- issued_authority("hospital")

# Whether a listener takes a message from a dialler, which tries both forms of its certificate.
gets_in <- function(listener, dialler) {
  url <- free_url("tls+tcp")
  prepared <- function(tls) current_tls(sole_analyst(url, tls, FALSE)$tls)
  ours <- open_socket("rep", url, prepared(listener), TRUE, 100)
  on.exit(close(ours))
  gets_in_as <- function(self_issued) {
    theirs <- open_socket("req", url, c(prepared(dialler), self_issued = self_issued), FALSE, 100)
    on.exit(close(theirs))
    wait_until(function() connections(theirs) > 0 || failed_handshakes(theirs) > 0)
    connections(theirs) > 0
  }
  gets_in_as(FALSE) || gets_in_as(TRUE)
}

test_that("a revoked party is refused however it is trusted, and its colleague is not", {
  ward <- issued_authority("ward", authority)
  ada <- issued("ada", authority)
  bea <- issued("bea", authority)
  cleo <- issued("cleo", ward)
  own <- issued("own")
  none <- revocations(authority)
  list <- revocations(authority, ada, ward)
  admits <- function(party, ...) gets_in(trusting(own, ...), trusting(party, own))
  for (trusted in list(list(authority), list(ada, bea), list(ada, bea, authority))) {
    expect_true(do.call(admits, c(list(ada, none), trusted)))
    expect_false(do.call(admits, c(list(ada, list), trusted)))
    expect_true(do.call(admits, c(list(bea, list), trusted)))
  }
  expect_false(admits(ada, ada, list))
  for (trusted in list(list(ward), list(ward, authority), list(cleo, ward))) {
    expect_true(do.call(admits, c(list(cleo, none), trusted)))
    expect_false(do.call(admits, c(list(cleo, list), trusted)))
  }
  dials <- function(party, ...) gets_in(trusting(party, own), trusting(own, ...))
  expect_true(dials(ada, authority, none))
  expect_true(dials(bea, authority, list))
  expect_false(dials(ada, authority, list))
  expect_false(dials(ada, ada, authority, list))
  expect_false(dials(cleo, ward, list))
})

test_that("an expired party is refused however it is trusted", {
  own <- issued("own")
  old <- issued("old", authority, seconds = -60)
  expect_false(gets_in(trusting(own, old), trusting(old, own)))
  expect_false(gets_in(trusting(own, authority), trusting(old, own)))
  expect_false(gets_in(trusting(old, own), trusting(own, authority)))
})

test_that("a holder that dials reaches an analyst who trusts its certificate or its authority", {
  clinic <- issued("clinic", authority)
  analyst <- issued("analyst")
  url <- free_url("tls+tcp")
  holder <- local_holder(y ~ u, rows, url, trusting(clinic, analyst), dial = TRUE)
  for (trusted in list(clinic, authority)) {
    clients <- suppressMessages(connect_clients(url, trusting(analyst, trusted), listen = TRUE))
    expect_same_fit(fspg(clients, lambda = 0.1), expected)
    close(clients)
  }
})

test_that("an open connection ends when either side adds a list that revokes the other", {
  clinic <- issued("clinic", authority)
  ada <- issued("ada", authority)
  none <- revocations(authority)
  list <- revocations(authority, ada, clinic)
  theirs <- trusting(clinic, ada, none)
  ours <- trusting(ada, authority, none)
  holder <- local_holder(y ~ u, rows, free_url("tls+tcp"), theirs)
  clients <- local_clients(list(holder), ours)

  trusting(ada, authority, list, path = ours$trust)
  expect_error(fspg(clients, lambda = 0.1), "TLS handshake", class = "fspg_client_error")
  trusting(ada, authority, none, path = ours$trust)
  expect_same_fit(fspg(clients, lambda = 0.1), expected)

  trusting(clinic, ada, list, path = theirs$trust)
  expect_error(fspg(clients, lambda = 0.1), "TLS handshake", class = "fspg_client_error")
  expect_match(holder_said(holder), "\"ada, 127.0.0.1\" in .* is revoked")
})

test_that("a connection through an authority ends with its certificate, and others go on", {
  own <- issued("own")
  holder <- local_holder(y ~ u, rows, free_url("tls+tcp"), trusting(own, authority))
  await_holder(holder)
  lasting <- local_clients(list(holder), trusting(issued("lasting", authority), own))
  brief <- issued("brief", authority, seconds = 8)
  clients <- suppressMessages(local_clients(list(holder), trusting(brief, own)))
  # As a released analyst would, this one keeps its connection when its own certificate expires.
  clients$transport$tls[[1]]$valid <- Inf
  expires <- read_certificates(brief$certificate)[[1]]$expires
  wait_until(function() Sys.time() > expires + 1 + handshake_seconds)
  expect_error(fspg(clients, lambda = 0.1), "TLS handshake.*expired on", class = "fspg_error")
  expect_same_fit(fspg(lasting, lambda = 0.1), expected)
})
