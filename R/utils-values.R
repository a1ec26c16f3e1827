# Small helpers that every family of files uses.

#' A value, or a default in place of NULL
#' @param value,default (any)
#' @noRd
`%||%` <- function(value, default) if (is.null(value)) default else value

#' The first 16 bytes of a SHA-256 digest
#' @param bytes (raw)
#' @noRd
digest <- function(bytes) {
  first <- seq(1L, 31L, by = 2L)
  as.raw(strtoi(substring(cli::hash_raw_sha256(bytes), first, first + 1L), 16L))
}

#' This package's version, as text
#' @noRd
package_release <- function() unname(getNamespaceVersion("fspg"))

#' Bytes in hexadecimal
#' @param bytes (raw)
#' @noRd
as_hex <- function(bytes) paste(bytes, collapse = "")

#' The bytes that `as_hex()` wrote
#' @param text (string)
#' @noRd
from_hex <- function(text) {
  digits <- match(as.integer(charToRaw(text)), utf8ToInt("0123456789abcdef")) - 1L
  if (anyNA(digits) || length(digits) %% 2L) stop("it is not hexadecimal", call. = FALSE)
  as.raw(colSums(matrix(digits, 2L) * c(16L, 1L)))
}
