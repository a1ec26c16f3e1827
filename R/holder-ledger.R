# A ledger is a record of what a holder has given out, which outlasts its process and which several
# servers may share. holder-ledger-file.R has its format.

#' Open a ledger, creating it if there is none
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
  if (!dir.exists(dirname(path)) || dir.exists(path)) {
    fspg_abort("`ledger` must be a file in a folder that exists, not ", quoted(path), ".")
  }
  # Servers that name one file in different ways must take the same lock.
  path <- file.path(normalizePath(dirname(path)), basename(path))
  ledger$path <- enc2native(normalizePath(path, mustWork = FALSE))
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
#' @noRd
with_ledger_lock <- function(ledger, code) {
  lock <- tryCatch(
    filelock::lock(paste0(ledger$path, ".lock")),
    error = function(error) ledger_abort(ledger, "cannot be locked")
  )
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
