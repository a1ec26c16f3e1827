skip_without_processes()

authority <- issued_authority("hospital")
own <- issued("own")

# What a holder says as it starts.
said <- function(tls, ...) {
  paste(collapse = "", capture_messages(serve_client(
    y ~ u, remote_shards()$south, free_url("tls+tcp"), tls, audit = tempfile(), idle = 0, ...
  )))
}

test_that("a stale revocation list is named, and so is one that cannot be read", {
  expect_no_match(said(trusting(own, authority, revocations(authority))), "revocation")
  stale <- revocations(authority, seconds = 1)
  Sys.sleep(1.1)
  tls <- trusting(own, authority, stale)
  expect_match(said(tls), paste0("revocation list of .*", basename(tls$trust), "\" expired on"))

  tls <- trusting(own, authority)
  binary <- tempfile()
  openssl("crl -outform DER -in", shQuote(stale$certificate), "-out", shQuote(binary))
  file.append(tls$trust, binary)
  expect_match(said(tls), "REVOKES NO ONE")
  tls <- trusting(own, authority, stale)
  writeLines(utils::head(readLines(tls$trust), -2), tls$trust)
  expect_error(said(tls), "X509 CRL block .* cut short", class = "fspg_error")
})

test_that("an unsupported key is named, with its file and its party", {
  edwards <- issued("edwards", key = "ed25519")
  tls <- trusting(own, own, edwards)
  expect_error(said(tls), paste0(basename(tls$trust), ".*edwards.*Ed25519"), class = "fspg_error")
  expect_error(said(trusting(edwards, own)), "edwards.pem.*Ed25519", class = "fspg_error")
  expect_match(said(trusting(own, issued("short", key = "rsa:1024"))), "short.*2048 bits")
  expect_error(said(list(key = own$key, trust = own$request)), "own.csr.*signing request")
})

test_that("a missing key usage is named to the party that lacks it, and to its peer", {
  web <- issued("web", authority, "extendedKeyUsage=serverAuth")
  expect_no_match(said(trusting(web, own)), "usage")
  expect_no_match(said(trusting(own, authority, web), dial = TRUE), "usage")
  expect_match(said(trusting(own, web)), "web.*lacks the key usage clientAuth")
  expect_match(said(trusting(issued("seal", NULL, "keyUsage=cRLSign"), own)), "digitalSignature")
  holder <- local_holder(y ~ u, remote_shards()$south, free_url("tls+tcp"), trusting(own, web))
  expect_error(
    suppressMessages(connect_clients(holder$url, trusting(web, own))),
    "TLS handshake.*web.pem\" lacks the key usage clientAuth", class = "fspg_client_error"
  )
})
