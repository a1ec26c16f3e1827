# A study's files on a disk, after whatever e-mail and editors have done to them.

#' The text of a file, in UTF-8
#' @param path (string)
#' @param most (number) The most bytes that it may have.
#' @noRd
read_text_file <- function(path, most = exchange_limits$bytes) {
  if (!utils::file_test("-f", path)) refuse_document("does not exist")
  check_document_size(file.size(path), most)
  decode_text(read_bytes(path, file.size(path)))
}

#' The first bytes of a file
#' @param path (string), count (number)
#' @noRd
read_bytes <- function(path, count) {
  unreadable <- function(condition) refuse_document("cannot be opened")
  # A full path is never taken for a URL, and `raw` leaves a compressed file as it is.
  connection <- tryCatch(
    file(normalizePath(path), "rb", raw = TRUE), error = unreadable, warning = unreadable
  )
  on.exit(close(connection))
  readBin(connection, raw(), count)
}

#' Text from bytes in UTF-8, UTF-16 or Windows-1252, less any byte-order mark
#' @param bytes (raw)
#' @noRd
decode_text <- function(bytes) {
  start <- paste(bytes[1:2], collapse = "")
  wide <- c(fffe = "UTF-16LE", feff = "UTF-16BE", "7b00" = "UTF-16LE")[start]
  if (!is.na(wide) && length(bytes) > 1L) {
    bytes <- bytes[seq_len(length(bytes) %/% 2L * 2L)]
    bytes <- iconv(list(bytes), wide, "UTF-8", sub = "?", toRaw = TRUE)[[1L]]
  }
  while (identical(bytes[1:3], as.raw(c(0xef, 0xbb, 0xbf)))) bytes <- bytes[-(1:3)]
  text <- rawToChar(bytes[bytes != 0])
  if (validUTF8(text)) `Encoding<-`(text, "UTF-8") else iconv(text, "CP1252", "UTF-8", sub = "?")
}

#' Write a file whole or not at all
#' @param text (string), path (string)
#' @return The path.
#' @noRd
write_text_file <- function(text, path) {
  draft <- tempfile(".draft", dirname(path))
  on.exit(unlink(draft))
  failed <- function(condition) {
    fspg_abort("The file ", quoted(path), " cannot be written: ", conditionMessage(condition))
  }
  tryCatch(error = failed, warning = failed, {
    writeBin(charToRaw(enc2utf8(text)), draft)
    file.rename(draft, path)
  })
  path
}

#' The phrase that names a file in a message
#' @param path (string)
#' @noRd
the_file <- function(path) paste("The file", quoted(path))
