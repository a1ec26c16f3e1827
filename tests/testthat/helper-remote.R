# Three clients whose factors lack different levels, with missing values and shuffled columns.
remote_shards <- function(rows = c(north = 70, south = 90, west = 60), seed = 1) {
  withr::local_seed(seed)
  groups <- list(c("b", "c"), c("a", "b", "d"), c("c", "d"))
  Map(function(n, k) {
    shard <- data.frame(
      u = rnorm(n, k), v = runif(n, 1, 5), noise = rnorm(n), g = rep_len(groups[[k]], n),
      flag = rep_len(c(TRUE, TRUE, FALSE, FALSE, FALSE), n), o = rnorm(n), w = rpois(n, 3)
    )
    shard$y <- 1 + 2 * shard$u - log(shard$v) + (shard$g == "d") + shard$o + rt(n, 4)
    shard$u[c(3, 10 + k)] <- NA
    if (k == 2) rev(shard) else shard
  }, rows, seq_along(rows))
}

expect_same_fit <- function(remote, local) {
  expect_equal(remote$lambda, local$lambda, tolerance = 1e-10)
  expect_identical(dimnames(remote$coefficients), dimnames(local$coefficients))
  expect_lt(max(abs(remote$coefficients - local$coefficients)), 1e-8)
}

expect_same_cv <- function(clients, formula, shards, ..., local = list()) {
  remote <- withr::with_seed(7, quietly(cv_fspg(clients, ...)))
  arguments <- c(list(formula, shards, ...), local)
  pooled <- withr::with_seed(7, quietly(do.call(cv_fspg, arguments)))
  expect_same_fit(remote$fit, pooled$fit)
  expect_lt(max(abs(remote$loss - pooled$loss), abs(remote$se - pooled$se)), 1e-8)
  expect_equal(remote$held_out, pooled$held_out, tolerance = 1e-8)
  invisible(remote)
}

# Holders in this process, for what does not depend on sockets.
deliver_directly <- function(transport, messages, who) {
  Map(function(bytes, k) {
    transport$tamper(respond(transport$holders[[k]], bytes)$bytes, k)
  }, messages, who, USE.NAMES = FALSE)
}
registerS3method("deliver", "direct", deliver_directly, envir = asNamespace("fspg"))
registerS3method("hang_up", "direct", function(transport) NULL, envir = asNamespace("fspg"))

direct_holder <- function(formula, data, ..., weights = NULL, cluster = NULL) {
  shard <- formula_shard(formula, data, weights, NULL, cluster = cluster)
  new_holder(shard, data_fingerprint(shard), holder_policy(...), 1L)
}

direct_clients <- function(formula, shards, ..., own = NULL, tamper = function(bytes, k) bytes) {
  formulas <- if (is.list(formula)) formula else list(formula)
  holders <- Map(function(formula, data) direct_holder(formula, data, ...), formulas, shards)
  transport <- new_transport(
    "direct", places = "here", noun = "client", timeout = Inf, max_bytes = Inf,
    changed = "has changed.", holders = holders, tamper = tamper
  )
  new_clients(transport, names(shards), own)
}

# For tests that start processes or open sockets.
skip_without_processes <- function() {
  skip_on_cran()
  for (package in c("callr", "ps")) skip_if_not_installed(package)
  skip_if_not_installed("nanonext", "1.10.3")
}

free_url <- function(scheme = "tcp") {
  socket <- nanonext::socket(listen = "tcp://127.0.0.1:0")
  on.exit(close(socket))
  paste0(scheme, "://127.0.0.1:", nanonext::opt(socket$listener[[1]], "tcp-bound-port"))
}

wait_until <- function(condition, seconds = 60) {
  deadline <- Sys.time() + seconds
  while (!condition()) {
    if (Sys.time() > deadline) stop("waited in vain")
    Sys.sleep(0.02)
  }
}

# A holder in a process of its own, which is killed when the calling test ends.
# `tamper(bytes, count)` runs there on each reply, and the quoted code `before` at the start.
# With `after`, it starts once that file exists.
local_holder <- function(formula, data, url = free_url(), tls = FALSE, ..., tamper = NULL,
                         before = NULL, after = NULL, variables = character(),
                         audit = NULL, frame = parent.frame()) {
  audit <- audit %||% withr::local_tempfile(.local_envir = frame)
  said <- withr::local_tempfile(.local_envir = frame)
  environment(formula) <- globalenv()
  values <- list2env(as.list(attr(tamper, "with")), parent = baseenv())
  if (!is.null(tamper)) environment(tamper) <- values
  run <- function(arguments, tamper, before, after) {
    eval(before)
    honest <- asNamespace("fspg")$respond
    count <- 0
    tampering <- function(holder, bytes) {
      response <- honest(holder, bytes)
      response$bytes <- tamper(response$bytes, count <<- count + 1)
      response
    }
    if (!is.null(tamper)) utils::assignInNamespace("respond", tampering, "fspg")
    while (!is.null(after) && !file.exists(after)) Sys.sleep(0.02)
    if (!is.null(after)) Sys.sleep(0.5)
    do.call(fspg::serve_client, arguments)
  }
  arguments <- list(formula, data, url, tls, ..., audit = audit, idle = 300)
  process <- callr::r_bg(
    run, list(arguments, tamper, as.expression(before), after),
    stdout = NULL, stderr = said, env = c(callr::rcmd_safe_env(), variables)
  )
  withr::defer(process$kill(), frame)
  list(process = process, url = url, audit = audit, said = said)
}

await_holder <- function(holder) {
  wait_until(function() grepl("audit log is", holder_said(holder)) || !holder$process$is_alive())
  if (!holder$process$is_alive()) holder$process$get_result()
}

local_clients <- function(holders, tls = FALSE, ..., frame = parent.frame()) {
  clients <- connect_clients(vapply(holders, `[[`, "", "url"), tls, ...)
  withr::defer(close(clients), frame)
  clients
}

# The lines of a holder's log that are for messages of the protocol.
read_audit <- function(holder) {
  log <- utils::read.delim(holder$audit, quote = "")
  log[log$outcome != "none" & log$asked != "ping", ]
}

# The opened reply to a hello from a bare socket.
say_hello <- function(url, version = 2L) {
  socket <- open_socket("req", url, NULL, FALSE, 2^24)
  on.exit(close(socket))
  hello <- wire_seal("hello", 1L, raw(16), raw(16), raw(), version)
  request <- start_request(socket, hello, NULL)
  wait_until(function() !nanonext::unresolved(request$reply))
  wire_open(request$reply$data)
}

# A key and certificate as version 0.1.0 wrote them. The certificate claims to be an authority.
write_first_certificate <- function(name) {
  expiry <- format(Sys.time() + 365 * 86400, "%Y%m%d%H%M%S", tz = "UTC")
  made <- nanonext::write_cert("127.0.0.1", valid = expiry)
  files <- list(key = paste0(name, ".pem"), certificate = paste0(name, ".crt"))
  write_private(made$server, files$key)
  writeLines(made$client[1], files$certificate)
  files
}

# Keys are slow to make, so each of these is made once for all tests.
test_party <- local({
  made <- list()
  function(name) {
    if (is.null(made[[name]])) {
      path <- file.path(tempfile(), name)
      dir.create(dirname(path))
      host <- if (name == "analyst") "localhost" else "127.0.0.1"
      made[[name]] <<- if (name == "stranger") {
        write_first_certificate(path)
      } else {
        write_certificate(path, host)
      }
    }
    made[[name]]
  }
})

holder_said <- function(holder) paste(readLines(holder$said, warn = FALSE), collapse = "\n")

expect_refused <- function(code, pattern) expect_error(code, pattern, class = "fspg_refusal")

# The queries that a holder in this process has answered.
spent <- function(holder) sum(holder$ledger$state$spent)

# A message with seeded damage: changed bytes, an extreme word, a cut, an insertion, or only noise.
damage <- function(bytes) {
  noise <- function(n) as.raw(sample.int(256L, n, replace = TRUE) - 1L)
  at <- sample.int(length(bytes), 1L)
  words <- list(c(255, 255, 255, 255), c(255, 255, 255, 127), c(0, 0, 0, 4), c(0, 0, 248, 127))
  switch(sample.int(5L, 1L),
    replace(bytes, at, xor(bytes[at], as.raw(sample.int(255L, 1L)))),
    replace(bytes, at + 0:3, as.raw(words[[sample.int(4L, 1L)]])),
    bytes[seq_len(at - 1L)],
    append(bytes, noise(sample.int(8L, 1L)), at),
    noise(sample.int(200L, 1L))
  )
}

# A request in version 1 of the protocol, of some copies of one query about fold 1.
request_bytes <- function(gradients = 0, held_out = 0) {
  words <- function(...) writeBin(as.integer(c(...)), raw(), endian = "little")
  query <- c(words(1), writeBin(c(0.5, 0.1, 0, 1, 0), raw(), endian = "little"), raw(1), words(0))
  c(words(0, 0, gradients), rep(query, gradients), words(held_out), rep(query, held_out), words(0))
}
