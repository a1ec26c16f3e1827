# A ledger is a record of what a holder has given out, which outlasts its process and which several
# servers may share. It is a text file:
#
#   fspg-ledger 1 <purpose> <length> <tab> <checksum>
#   <record> <tab> <checksum>
#   ...
#
# Records are only ever appended. The checksum of each covers it and the checksum before it, so an
# edit shows. The header's length counts the bytes known to be on the disk, so a cut shows too. It
# is raised after each append. An unfinished line beyond it is what a kill leaves: nothing was sent
# for it, so it is ignored and overwritten.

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
    fspg_abort("`ledger` must be the path of a file in a folder that exists, not ", quoted(path), ".")
  }
  # Servers that name one file in different ways must take the same lock.
  path <- file.path(normalizePath(dirname(path)), basename(path))
  ledger$path <- enc2native(normalizePath(path, mustWork = FALSE))
  ledger$bytes_read <- nchar(ledger_header(purpose, 0))
  ledger$checksum <- purpose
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
#' @param ledger (environment) The ledger.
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
#' @param ledger (environment) The ledger.
#' @param ... (character) What is wrong with it.
#' @noRd
ledger_abort <- function(ledger, ...) {
  fspg_abort(
    "The holder's ledger ", quoted(basename(ledger$path)), " ", ..., ". Nothing is answered ",
    "without it.", class = "fspg_ledger_error"
  )
}

#' The checksums of lines
#' @param text (character) The lines.
#' @param previous (character) The checksum that comes before each.
#' @noRd
line_checksum <- function(text, previous) substr(cli::hash_sha256(paste(previous, text)), 1L, 16L)

#' A ledger's first line, whose width does not depend on the length that it states
#' @param purpose (string) What the ledger records.
#' @param length (number) The bytes of the file that are known to be on the disk.
#' @noRd
ledger_header <- function(purpose, length) {
  text <- sprintf("fspg-ledger 1 %s %015.0f", purpose, length)
  paste0(text, "\t", line_checksum(text, ""), "\n")
}

#' Create an empty ledger. It appears whole or not at all, so an empty file is always damage.
#' @param ledger (environment) The ledger.
#' @noRd
create_ledger <- function(ledger) {
  draft <- paste0(ledger$path, ".new")
  tryCatch(
    {
      file_append(draft, "")
      file_write_at(draft, ledger_header(ledger$purpose, ledger$bytes_read), 0, sync = TRUE)
      stopifnot(file.rename(draft, ledger$path))
    },
    error = function(error) ledger_abort(ledger, "cannot be created: ", conditionMessage(error))
  )
}

#' Check and replay the records that this process has not yet seen
#' @param ledger (environment) The ledger, locked.
#' @noRd
read_ledger <- function(ledger) {
  size <- file.size(ledger$path)
  if (file.access(ledger$path, 4L) != 0L) ledger_abort(ledger, "is missing or cannot be read")
  file <- file(ledger$path, "rb", raw = TRUE)
  on.exit(close(file))
  stated <- read_ledger_header(ledger, file)
  if (size < ledger$bytes_read) ledger_abort(ledger, "is damaged: it has been cut short")

  # The last checksum is read again, to find a file that was replaced by another.
  known <- if (ledger$checksum != ledger$purpose) charToRaw(paste0(ledger$checksum, "\n"))
  seek(file, ledger$bytes_read - length(known))
  if (any(readBin(file, "raw", length(known)) != known)) {
    ledger_abort(ledger, "is damaged: it has been replaced")
  }
  bytes <- readBin(file, "raw", size - ledger$bytes_read)
  bytes <- bytes[seq_len(max(0L, which(bytes == as.raw(10L))))]
  if (ledger$bytes_read + length(bytes) < stated) {
    ledger_abort(ledger, "is damaged: it has been cut short")
  }
  if (!length(bytes)) return(invisible())

  lines <- strsplit(ascii_text(bytes), "\n", fixed = TRUE)[[1L]]
  records <- sub("\t[^\t]*$", "", lines)
  checksums <- substring(lines, nchar(records) + 2L, nchar(lines))
  if (any(checksums != line_checksum(records, c(ledger$checksum, checksums[-length(lines)])))) {
    ledger_abort(ledger, "is damaged: a record does not match its checksum")
  }
  list2env(envir = ledger, list(
    state = ledger$replay(ledger$state, records), checksum = checksums[length(lines)],
    bytes_read = ledger$bytes_read + length(bytes)
  ))
}

#' The length that a ledger's header states
#' @param ledger (environment) The ledger.
#' @param file (connection) Its file, at the start.
#' @noRd
read_ledger_header <- function(ledger, file) {
  header <- ascii_text(readBin(file, "raw", nchar(ledger_header(ledger$purpose, 0))))
  stated <- suppressWarnings(as.numeric(strsplit(header, "[ \t]")[[1L]][4L]))
  if (header != ledger_header(ledger$purpose, stated)) {
    ledger_abort(ledger, "is damaged, or is not a ", ledger$purpose, " ledger")
  }
  stated
}

#' Bytes as text, with DEL in place of each that is NUL or is not ASCII
#' @param bytes (raw) The bytes.
#' @noRd
ascii_text <- function(bytes) {
  rawToChar(replace(bytes, bytes == as.raw(0L) | bytes > as.raw(127L), as.raw(127L)))
}

#' Put records on the disk
#' @param ledger (environment) The ledger, locked and read to its end.
#' @param records (character) The records.
#' @noRd
append_records <- function(ledger, records) {
  stopifnot(!grepl("[^ -~]", records, perl = TRUE))
  chain <- function(previous, record) line_checksum(record, previous)
  checksums <- Reduce(chain, records, ledger$checksum, accumulate = TRUE)[-1L]
  text <- paste0(records, "\t", checksums, "\n", collapse = "")
  end <- ledger$bytes_read + nchar(text)
  tryCatch(
    {
      file_write_at(ledger$path, text, ledger$bytes_read, sync = TRUE)
      file_write_at(ledger$path, ledger_header(ledger$purpose, end), 0, sync = FALSE)
    },
    error = function(error) ledger_abort(ledger, "cannot be written: ", conditionMessage(error))
  )
  list2env(list(bytes_read = end, checksum = checksums[length(records)]), ledger)
}
