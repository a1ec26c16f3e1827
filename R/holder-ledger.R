# A ledger is a record of what a holder has given out, which outlasts its process and which several
# servers may share. holder-ledger-file.R has its format.

#' Open a ledger. If there is none, it is created, with a note.
#' @param path (string or NULL) The file. With NULL, the state is kept in memory alone.
#' @param purpose (string) One word for what it records. A ledger of another purpose is refused.
#' @param state (any) What an empty ledger amounts to.
#' @param replay (function) `replay(state, records)` gives the state after some more records.
#' @noRd
open_ledger <- function(path, purpose, state, replay) {
  ledger <- list2env(list(purpose = purpose, state = state, replay = replay), parent = emptyenv())
  if (is.null(path)) return(ledger)
  check_string(path, "ledger")
  if (!requireNamespace("filelock", quietly = TRUE)) {
    fspg_abort("A `ledger` needs the filelock package. Run `install.packages(\"filelock\")`.")
  }
  ledger$path <- ledger_path(path)
  if (!dir.exists(dirname(path)) || dir.exists(path)) {
    fspg_abort("`ledger` must be a file in a folder that exists, not ", quoted(ledger$path), ".")
  }
  ledger$unread <- list(
    state = state, bytes_read = nchar(ledger_header(purpose, 0)), checksum = purpose
  )
  list2env(ledger$unread, ledger)
  with_ledger_lock(ledger, {
    if (!file.exists(ledger$path)) create_ledger(ledger)
    read_ledger(ledger)
  })
  ledger
}

#' A ledger's full path, so that servers that name it in different ways take the same lock
#'
#' A link that leads nowhere is refused, since the ledger may be on a volume that is away.
#' @param path (string)
#' @noRd
ledger_path <- function(path) {
  path <- enc2native(resolved_path(path))
  part <- path
  while (!file.exists(part) && dirname(part) != part) {
    target <- Sys.readlink(part)
    if (!target %in% c("", NA)) {
      fspg_abort(
        "The ledger cannot be reached: ", quoted(part), " is a link to ", quoted(target),
        ", which is not there. If that is on a volume, mount it. To start a new ledger with a ",
        "full budget, give its own path as `ledger`."
      )
    }
    part <- dirname(part)
  }
  path
}

#' Refuse an audit log whose lines would ruin a ledger, before either is written
#' @param audit,ledger (any) Their paths, or NULL.
#' @noRd
check_log_apart <- function(audit, ledger) {
  if (is.null(audit)) return(invisible())
  check_string(audit, "audit")
  if (!is.null(ledger)) check_string(ledger, "ledger")
  taken <- if (!is.null(ledger)) paste0(ledger_path(ledger), c("", ".lock", ".new"))
  if (resolved_path(audit) %in% taken || is_ledger_file(audit)) {
    fspg_abort(
      "`audit` is ", quoted(resolved_path(audit)), ", which a ledger uses. One file cannot be ",
      "both the audit log and a ledger."
    )
  }
}

#' Decide on a ledger's latest state, and record the decision, while no other server can
#' @param ledger (environment) From `open_ledger()`.
#' @param decide (function) From the state to the records to append, which are lines of printable
#'   ASCII, or NULL. It refuses by signalling an error.
#' @return The new state, once the records are on the disk. If the file is damaged or cannot be
#'   written, the error has class `fspg_ledger_error`. Its message may be sent to an analyst.
#' @noRd
update_ledger <- function(ledger, decide = function(state) NULL) {
  on_disk <- !is.null(ledger$path)
  update <- function() {
    if (on_disk) read_ledger(ledger)
    records <- decide(ledger$state)
    if (!length(records)) return(ledger$state)
    # An interrupt must not part the file from the state that is kept of it.
    suspendInterrupts({
      state <- ledger$replay(ledger$state, records)
      if (on_disk) append_records(ledger, records)
      ledger$state <- state
    })
    state
  }
  if (on_disk) with_ledger_lock(ledger, update()) else update()
}

#' Run code while holding a ledger's lock, which the system frees if the process dies
#' @param ledger (environment)
#' @param code (expression) What to run.
#' @param seconds (number) The longest wait. A server holds the lock for one answer, so one that
#'   holds it for longer has probably been suspended.
#' @noRd
with_ledger_lock <- function(ledger, code, seconds = 15) {
  lock <- tryCatch(
    filelock::lock(paste0(ledger$path, ".lock"), timeout = 1000 * seconds),
    error = function(error) ledger_abort(ledger, "cannot be locked")
  )
  if (is.null(lock)) {
    ledger_abort(ledger, "has been locked by another process for ", counted(seconds, "second"))
  }
  on.exit(filelock::unlock(lock))
  code
}

#' Signal that a ledger cannot be used, naming the file but not its folder
#' @param ledger (environment)
#' @param ... (character) What is wrong with it.
#' @noRd
ledger_abort <- function(ledger, ...) {
  fspg_abort(
    "The holder's ledger ", quoted(basename(ledger$path)), " ", ..., ". Nothing is answered ",
    "without it.", class = "fspg_ledger_error"
  )
}
