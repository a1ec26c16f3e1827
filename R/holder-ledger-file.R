# A ledger's file is text:
#
#   fspg-ledger 1 <purpose> <length> <tab> <checksum>
#   <record> <tab> <checksum>
#   ...
#
# Records are only ever appended. The checksum of each covers it and the checksum before it, so an
# edit shows. The header's length counts the bytes known to be on the disk, so a cut shows too. It
# is raised after each append. An unfinished line beyond it is what a kill leaves: nothing was sent
# for it, so it is ignored and overwritten.

#' The checksums of lines
#' @param text (character)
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
#' @param ledger (environment)
#' @noRd
create_ledger <- function(ledger) {
  draft <- paste0(ledger$path, ".new")
  tryCatch(
    {
      file_append(draft, "")
      file_write_at(draft, ledger_header(ledger$purpose, ledger$bytes_read), 0, sync = TRUE)
      stopifnot(file.rename(draft, ledger$path))
      folder_sync(dirname(ledger$path))
    },
    error = function(error) ledger_abort(ledger, "cannot be created: ", conditionMessage(error))
  )
  fspg_note(paste0(
    "A NEW LEDGER was created at ", quoted(ledger$path), ", so the budget starts in full. If ",
    "these rows have been served before, stop now, and give the full path of their ledger."
  ))
}

#' Whether a file starts as a ledger does
#' @param path (string)
#' @noRd
is_ledger_file <- function(path) {
  start <- charToRaw("fspg-ledger ")
  isTRUE(file.size(path) > 0) && !dir.exists(path) && file.access(path, 4L) == 0L &&
    identical(readBin(path, "raw", length(start)), start)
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
  check_same_ledger(ledger, file, size)
  # A file that has changed without growing was edited, so all of it is checked again.
  is_edited <- size == ledger$bytes_read && !identical(file.mtime(ledger$path), ledger$modified)
  if (is_edited) list2env(ledger$unread, ledger)
  ledger$modified <- file.mtime(ledger$path)
  seek(file, ledger$bytes_read)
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

#' Refuse a file that no longer has the last record that was read from it
#' @param ledger (environment), file (connection), size (number)
#' @noRd
check_same_ledger <- function(ledger, file, size) {
  if (size < ledger$bytes_read) ledger_abort(ledger, "is damaged: it has been cut short")
  known <- if (ledger$checksum != ledger$purpose) charToRaw(paste0(ledger$checksum, "\n"))
  seek(file, ledger$bytes_read - length(known))
  if (any(readBin(file, "raw", length(known)) != known)) {
    ledger_abort(ledger, "is damaged: it has been replaced")
  }
}

#' The length that a ledger's header states
#' @param ledger (environment)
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
#' @param bytes (raw)
#' @noRd
ascii_text <- function(bytes) {
  rawToChar(replace(bytes, bytes == as.raw(0L) | bytes > as.raw(127L), as.raw(127L)))
}

#' Put records on the disk
#' @param ledger (environment) The ledger, locked and read to its end.
#' @param records (character)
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
  list2env(envir = ledger, list(
    bytes_read = end, checksum = checksums[length(records)], modified = file.mtime(ledger$path)
  ))
}
