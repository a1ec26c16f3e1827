# The audit log. Its file is opened anew for each line, so that it can be rotated or deleted at any
# time, and a line that cannot be written is an error.

audit_columns <- c(
  "time", "asked", "round", "bytes_in", "outcome", "bytes_out", "detail", "analyst"
)

#' Open the audit log, and record a start
#' @param path (string or NULL)
#' @param settings (list) The data and policy in force, by name.
#' @return An environment with the log's `path`.
#' @noRd
open_audit <- function(path, settings) {
  if (is.null(path)) {
    folder <- tools::R_user_dir("fspg")
    dir.create(folder, showWarnings = FALSE, recursive = TRUE)
    started <- format(Sys.time(), "%Y%m%d-%H%M%S", tz = "UTC")
    path <- file.path(folder, sprintf("audit-%s-%d.tsv", started, Sys.getpid()))
  }
  check_string(path, "audit")
  log <- list2env(parent = emptyenv(), list(
    path = enc2native(path.expand(path)), settings = c(version = package_release(), settings),
    size = -1, is_file = TRUE
  ))
  tryCatch(write_audit(log, event_entry("start", log$settings)), error = function(error) {
    fspg_abort(
      "The audit log ", quoted(path), " cannot be written: ", conditionMessage(error), ". Give ",
      "another path as `audit`."
    )
  })
  log
}

#' The log's entry for something that the holder did of its own accord
#' @param event (string)
#' @param settings (list) What is now in force, by name.
#' @noRd
event_entry <- function(event, settings) {
  values <- vapply(settings, function(value) {
    text <- if (is.character(value)) value else format(value, scientific = FALSE, trim = TRUE)
    text <- paste(text, collapse = ",")
    if (grepl(" ", text, fixed = TRUE, useBytes = TRUE)) paste0("\"", text, "\"") else text
  }, "")
  list(
    asked = event, round = 0L, bytes_in = 0L, outcome = "none", bytes_out = 0L,
    detail = paste0(names(settings), "=", values, collapse = " "), analyst = ""
  )
}

#' Append a line to the log
#' @param log (environment)
#' @param entry (list) A value for each of `audit_columns` but the time.
#' @noRd
write_audit <- function(log, entry) {
  size <- max(file.size(log$path), 0, na.rm = TRUE)
  text <- if (log$is_file && size != log$size) audit_preamble(log, size, entry$asked)
  text <- paste0(c(text, audit_line(log, entry)), "\n", collapse = "")
  log$size <- -1 # A write that fails may leave part of a line.
  log$is_file <- file_append(log$path, text)
  log$size <- size + nchar(text, "bytes")
}

#' The lines that must come first in a file that is not as this process left it
#' @param log (environment), size (number)
#' @param asked (string) The kind of entry that follows.
#' @noRd
audit_preamble <- function(log, size, asked) {
  log$names_analyst <- TRUE
  if (size == 0) {
    return(c(
      paste(audit_columns, collapse = "\t"),
      if (asked != "start") audit_line(log, event_entry("reopen", log$settings))
    ))
  }
  if (file.access(log$path, 4L) != 0L || dir.exists(log$path)) return(NULL)
  file <- file(log$path, "rb", raw = TRUE)
  on.exit(close(file))
  shorter <- charToRaw(paste(utils::head(audit_columns, -1L), collapse = "\t"))
  first <- readBin(file, "raw", length(shorter) + 1L)
  log$names_analyst <- !identical(utils::head(first, -1L), shorter) ||
    utils::tail(first, 1L) == charToRaw("\t")
  seek(file, size - 1)
  if (!identical(readBin(file, "raw", 1L), charToRaw("\n"))) ""
}

#' An entry as a line. Its text is escaped, so that a peer cannot forge another.
#' @inheritParams write_audit
#' @noRd
audit_line <- function(log, entry) {
  entry[c("detail", "analyst")] <- lapply(entry[c("detail", "analyst")], encodeString)
  # A log whose header has no column for the analyst must keep its width, for `read.delim()`.
  if (!log$names_analyst) {
    if (nzchar(entry$analyst)) entry$detail <- paste0(entry$detail, " [", entry$analyst, "]")
    entry$analyst <- NULL
  }
  time <- format(Sys.time(), "%Y-%m-%dT%H:%M:%OS3Z", tz = "UTC")
  paste(c(time, unlist(entry[audit_columns[-1L]])), collapse = "\t")
}

#' Answer a message and log it. If it cannot be logged, a refusal takes the answer's place.
#' @param log (environment), bytes (raw), analyst (list)
#' @param respond (function) From a message and its analyst to what `respond_with()` returns.
#' @return The bytes to send.
#' @noRd
audited_reply <- function(log, bytes, analyst, respond) {
  model <- NULL
  response <- if (identical(bytes, ping_bytes)) {
    list(bytes = bytes, asked = "ping", round = 0L, outcome = "ping", detail = "")
  } else {
    withCallingHandlers(
      respond(bytes, analyst), fspg_model = function(words) model <<- conditionMessage(words)
    )
  }
  entry <- c(
    response[c("asked", "round", "outcome", "detail")],
    list(bytes_in = length(bytes), bytes_out = length(response$bytes), analyst = analyst$name)
  )
  if (audit_model(log, model, entry) && try_audit(log, entry)) return(response$bytes)
  respond_with(bytes, raw(16L), function(asked) {
    reason <- "The holder's audit log cannot be written, and nothing is answered unlogged."
    fspg_abort(reason, code = "audit")
  })$bytes
}

#' Tell the audit log, if there is one, which model the message in hand is about
#' @param words (string)
#' @noRd
log_model <- function(words) signalCondition(new_condition(words, "fspg_model"))

#' Whether a message's model is in the log. One line serves for a run of messages about it.
#' @param log (environment)
#' @param entry (list) The log's entry for the message.
#' @param words (string or NULL) The model.
#' @noRd
audit_model <- function(log, words, entry) {
  model <- c(entry$analyst, words)
  is_same_file <- function() identical(file.size(log$path), log$size)
  if (is.null(words) || (identical(model, log$last_model) && is_same_file())) return(TRUE)
  own <- list(asked = "model", bytes_in = 0L, outcome = "none", bytes_out = 0L, detail = words)
  is_logged <- try_audit(log, utils::modifyList(entry, own))
  log$last_model <- if (is_logged) model
  is_logged
}

#' Whether a line could be logged. The holder is told once when that stops being so.
#' @inheritParams write_audit
#' @noRd
try_audit <- function(log, entry) {
  was_failing <- isTRUE(log$is_failing)
  log$is_failing <- FALSE
  tryCatch(write_audit(log, entry), error = function(error) {
    log$is_failing <- TRUE
    if (was_failing) return()
    fspg_note(paste0(
      "The audit log ", quoted(log$path), " cannot be written: ", conditionMessage(error),
      ". Every message is refused until it can."
    ))
  })
  !log$is_failing
}
