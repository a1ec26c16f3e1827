#' Serve your rows to an analyst, as sums
#'
#' Whoever holds the data runs this, usually as one line:
#' ```
#' Rscript -e 'fspg::serve_client(y ~ ., read.csv("rows.csv"),
#'   tls = list(key = "clinic.pem", trust = "analyst.crt"), url = "tls+tcp://0.0.0.0:5555")' &
#' ```
#' It answers [connect_clients()] until it is interrupted. You choose the formula, and no other
#' column is used. Nothing that the analyst sends is evaluated, parsed as R or unserialised. If the
#' server is restarted on the same data within the analyst's timeout, a running fit goes on.
#'
#' No row is sent, but **this is not a privacy guarantee**: an analyst who wants to can recover rows
#' from the sums, whatever the policy. Serve only those you would trust not to try.
#' `vignette("remote", package = "fspg")` lists all that leaves a client.
#'
#' @param formula (formula) The model, which may have `offset()` terms. Every holder needs the same
#'   terms, none of which may depend on the data as a whole: see [fspg_clients].
#' @param data (data.frame) The rows.
#' @param url (string) Where to listen, as `"tls+tcp://host:port"`; the host `0.0.0.0` means every
#'   interface. With `tls = FALSE`, `"tcp://127.0.0.1:port"`.
#' @param tls (list or FALSE) `list(key = , trust = )`: your key file and the analyst's certificate,
#'   from [write_certificate()]. `FALSE` is allowed only on loopback, where it lets in every user of
#'   the machine.
#' @param ... (empty) Further arguments must be named in full.
#' @param weights (string, numeric or NULL) The name of a column, which `.` then leaves out, or a
#'   weight for each row.
#' @param na.action (function or NULL) What to do with incomplete rows. `NULL` takes the session's
#'   option, which drops them.
#' @param dial (flag) Whether to dial out to `url`, where the analyst listens, rather than listen.
#'   This needs no open port on your side.
#' @param min_rows (count) The least rows in a sum: in all, in a fold, and in any sum or difference
#'   of the folds of two cross-validations. Above 1, your rows can be in at most 100 folds.
#' @param min_level_rows (count) The least rows in each level of a factor, text or logical variable
#'   that has any. This is over all your rows, not within folds or the cells of interactions.
#' @param min_mu (number) The least half-width of the smoothed band, in the response's units. The
#'   analyst meets it with `smoothing`.
#' @param budget (number) The most queries to answer. A path takes a few for each round and tau,
#'   some thousands in all, and a cross-validation that many for each fold.
#' @param max_plans (number) The most divisions of your rows into folds. Plans are compared in
#'   pairs, so this bounds what three or more can isolate together. A repeated plan counts once.
#' @param max_columns (number) The most columns in the design, with a column for every level that
#'   any client has.
#' @param max_batch (count) The most queries in one message. The analyst's side splits larger ones.
#' @param max_bytes (count) The largest message. A larger one closes its connection unread.
#' @param audit (string or NULL) The file that the audit log is appended to. `NULL` makes one in
#'   `tools::R_user_dir("fspg")`, and says where.
#' @param idle (number) Stop after this many seconds without a message.
#' @param threads (count) How many threads answer a request.
#'
#' @section Policy:
#' The rules from `min_rows` to `max_bytes` are enforced in your process, and a refusal reaches the
#' analyst with its reason. Rows of weight 0 count towards no minimum. The budget and the record of
#' fold plans start afresh when you restart the server.
#'
#' @section Audit log:
#' Each message gets a line before its reply is sent. Read the log with `read.delim(quote = "")`.
#' Its columns are `time` (UTC), `asked` (the kind of message, as in [fspg_protocol]), `round`,
#' `bytes_in`, `outcome` (the kind of reply), `bytes_out` and `detail` (the queries by sort and
#' their least mu, the fold plan, or the reason for a refusal). Failed handshakes and oversized
#' messages never reach R, and are not logged.
#'
#' @return The path of the audit log, invisibly, once the server has been `idle`.
#' @inherit connect_clients examples
#' @export
serve_client <- function(formula, data, url, tls, ..., weights = NULL,
                         na.action = NULL, # nolint: object_name_linter.
                         dial = FALSE, min_rows = 3, min_level_rows = 3, min_mu = 0, budget = 1e7,
                         max_plans = 100, max_columns = 5000, max_batch = 2048, max_bytes = 2^24,
                         audit = NULL, idle = Inf, threads = getOption("fspg.threads", 2)) {
  refuse_unknown(serve_client, ...)
  need_nanonext()
  check_formula(if (!missing(formula)) formula)
  tls <- read_tls(if (!missing(tls)) tls)
  url <- read_url(if (!missing(url)) url, !is.null(tls), "`url`")
  check_flag(dial, "dial")
  check_count(threads, "threads")
  if (!identical(idle, Inf)) check_number(idle, "idle")
  policy <- holder_policy(
    min_rows, min_level_rows, min_mu, budget, max_plans, max_columns, max_batch, max_bytes
  )
  weights <- rethrow(weights, "`weights` must be a column's name in quotes, or numbers: ")
  shard <- frame_shard(formula, if (!missing(data)) data, weights, na.action)
  holder <- new_holder(shard, shard_fingerprint(shard), policy, threads)

  socket <- open_socket("rep", url, tls, !dial, max_bytes)
  on.exit(close(socket))
  log <- open_audit(audit)
  on.exit(close(log), add = TRUE)
  audit <- summary(log)$description
  fspg_note(c(
    paste0(
      "Serving ", counted(length(shard$y), "row"), if (dial) " to " else " at ", url,
      ". The audit log is ", audit, "."
    ),
    if (!is.null(holder$objection)) paste("Every request will be refused.", holder$objection)
  ))
  serve(socket, idle, function(bytes) {
    response <- respond(holder, bytes)
    write_audit(log, bytes, response)
    response$bytes
  })
  invisible(audit)
}

#' Refuse anything but a formula
#' @param formula (any) The argument.
#' @noRd
check_formula <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    fspg_abort("`formula` must be a formula such as `y ~ .`, not ", described(formula), ".")
  }
}

#' Reply to messages until none comes
#' @param socket (nanoSocket) A reply socket.
#' @param idle (number) The seconds to wait for one.
#' @param answer (function) From a message to its reply, both raw.
#' @noRd
serve <- function(socket, idle, answer) {
  last <- nanonext::mclock()
  while (nanonext::mclock() - last <= 1000 * idle) {
    # Short waits, as R sees an interrupt only between them.
    bytes <- nanonext::recv(socket, mode = "raw", block = 250L)
    if (!is.raw(bytes)) next
    nanonext::send(socket, answer(bytes), mode = "raw", block = 1000L)
    last <- nanonext::mclock()
  }
}

#' Open the audit log for appending, with a header if it is new
#' @param path (string or NULL) The argument `audit`.
#' @noRd
open_audit <- function(path) {
  if (is.null(path)) {
    folder <- tools::R_user_dir("fspg")
    dir.create(folder, showWarnings = FALSE, recursive = TRUE)
    started <- format(Sys.time(), "%Y%m%d-%H%M%S", tz = "UTC")
    path <- file.path(folder, sprintf("audit-%s-%d.tsv", started, Sys.getpid()))
  }
  check_string(path, "audit")
  is_new <- !isTRUE(file.size(path) > 0)
  log <- tryCatch(suppressWarnings(file(path, "a")), error = function(error) {
    fspg_abort("The audit log ", quoted(path), " cannot be written. Give another path as `audit`.")
  })
  if (is_new) writeLines("time\tasked\tround\tbytes_in\toutcome\tbytes_out\tdetail", log)
  flush(log)
  log
}

#' Log one message. The detail is escaped, so that a peer cannot forge a line.
#' @param log (connection) From `open_audit()`.
#' @param bytes (raw) The message.
#' @param response (list) From `respond()`.
#' @noRd
write_audit <- function(log, bytes, response) {
  writeLines(con = log, paste(
    format(Sys.time(), "%Y-%m-%dT%H:%M:%OS3Z", tz = "UTC"), response$asked, response$round,
    length(bytes), response$outcome, length(response$bytes), encodeString(response$detail),
    sep = "\t"
  ))
  flush(log)
}
