skip_without_processes()

folder <- withr::local_tempdir()
rows <- remote_shards()$south
own <- test_party("holder")
pair <- function(key, trust) list(key = key$key, trust = trust$certificate)

# A copy of the stranger's key, whose certificate expires at another time.
expiring <- function(name, seconds) {
  party <- test_party("stranger")
  certificate <- read_certificates(party$certificate)[[1]]
  fields <- certificate$fields
  end <- format(Sys.time() + seconds, "%y%m%d%H%M%SZ", tz = "UTC")
  start <- der_children(fields$validity)[[1]]
  fields$validity <- der("sequence", start, der("utc_time", charToRaw(end)))
  lines <- rewrite_certificate(certificate, fields)
  key <- readLines(party$key)
  key <- key[grep("BEGIN RSA", key):length(key)]
  files <- file.path(folder, paste0(name, c(".pem", ".crt")))
  list(key = write_private(c(lines, key), files[1]), certificate = write_private(lines, files[2]))
}

# Which of some parties a holder admits, if it trusts one certificate.
admitted <- function(trusted, parties) {
  holder <- local_holder(y ~ u, rows, free_url("tls+tcp"), pair(own, trusted))
  await_holder(holder)
  gets_in <- function(party) {
    result <- tryCatch(local_clients(list(holder), pair(party, own)), error = conditionMessage)
    if (is.character(result)) expect_match(result, "TLS handshake")
    !is.character(result)
  }
  structure(names(Filter(gets_in, parties)), said = holder_said(holder))
}

test_that("a party's certificate admits no one whom it certifies, whichever version wrote it", {
  for (name in c("analyst", "stranger")) {
    party <- test_party(name)
    parties <- list(friend = issued(paste0("friend-of-", name), party), party = party)
    found <- admitted(party, parties)
    expect_identical(c(found), "party")
    expect_no_match(attr(found, "said"), "authority")
  }
  text <- openssl("x509 -noout -text -in", shQuote(own$certificate))
  expect_match(paste(text, collapse = ""), "CA:FALSE")
})

test_that("an authority admits all whom it issued to, and says so; one of those admits one", {
  authority <- issued_authority("hospital")
  parties <- list(ada = issued("ada", authority), printer = issued("printer", authority))
  parties$friend <- issued("friend", parties$ada)
  found <- admitted(authority, parties[1:2])
  expect_identical(c(found), c("ada", "printer"))
  expect_match(attr(found, "said"), "authority's certificate, which admits everyone")
  expect_identical(c(admitted(parties$ada, parties)), "ada")
  expect_error(
    connect_clients(free_url("tls+tcp"), pair(own, parties$ada)), "must trust that authority",
    class = "fspg_error"
  )
})

test_that("a holder says at the start what has expired, soon will, or is readable by others", {
  said <- function(tls) {
    paste(collapse = "", capture_messages(
      serve_client(y ~ u, rows, free_url("tls+tcp"), tls, audit = tempfile(), idle = 0)
    ))
  }
  old <- expiring("old", -86400)
  soon <- expiring("soon", 29 * 86400)
  expect_no_match(said(pair(own, expiring("later", 31 * 86400))), "expire|readable")
  expect_match(said(pair(old, own)), "old.pem\" expired on")
  expect_match(said(pair(own, soon)), "soon.crt\" expires on")
  expect_message(
    expect_error(connect_clients(free_url("tls+tcp"), pair(own, old), 0.1)), "old.crt\" expired"
  )
  Sys.chmod(soon$key, "644", use_umask = FALSE)
  expect_identical(grepl("readable by others", said(pair(soon, own))), .Platform$OS.type == "unix")
})

test_that("an open connection ends when the analyst's certificate expires", {
  # The holder starts first, so that its certificate's few seconds are not spent on loading.
  path <- file.path(folder, "analysts.csv")
  writeLines("name,url,trust", path)
  holder <- local_holder(y ~ u, rows, NULL, list(key = own$key), analysts = path)
  await_holder(holder)
  brief <- expiring("brief", 8)
  url <- free_url("tls+tcp")
  cat("brief,", url, ",brief.crt\n", sep = "", file = path, append = TRUE)
  clients <- suppressMessages(local_clients(list(list(url = url)), pair(brief, own)))
  wait_until(function() grepl("expired on", holder_said(holder)))
  expect_error(fspg(clients, lambda = 0.1), "TLS handshake", class = "fspg_client_error")
})
