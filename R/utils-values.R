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
