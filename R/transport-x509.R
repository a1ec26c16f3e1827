# Just enough of X.509 (RFC 5280) to read a certificate and a revocation list, and to rewrite a
# field. Nothing here verifies a signature: that is left to nanonext's TLS library.

# The identifier of the extension that says whether a certificate is an authority's.
basic_constraints <- as.raw(c(0x55, 0x1d, 0x13))

#' A certificate's parts
#' @param bytes (raw)
#' @return A list of its `bytes`; its signed `fields`, its `signature` and its `extensions`, as DER
#'   elements; its `subject`, `issuer` and `serial`, as text; when it `starts` and `expires`; and
#'   whether it `is_self_issued` and `can_issue` others.
#' @noRd
parse_certificate <- function(bytes) {
  parts <- der_children(bytes)
  fields <- der_children(parts[[1L]])
  has_version <- has_tag(fields[[1L]], "version")
  names(fields)[has_version + 1:6] <-
    c("serial", "algorithm", "issuer", "validity", "subject", "key")
  validity <- vapply(der_children(fields$validity), der_time, 0)

  extensions <- list()
  last <- fields[[length(fields)]]
  entries <- if (has_tag(last, "extensions")) der_children(der_children(last)[[1L]])
  for (extension in lapply(entries, der_children)) {
    extensions[[der_hex(extension[[1L]])]] <- der_content(extension[[length(extension)]])
  }
  is_self_issued <- identical(fields$issuer, fields$subject)
  constraints <- extensions[[as_hex(basic_constraints)]]
  # Version 1 has no extensions, and its authorities are known by being their own issuers.
  can_issue <- if (is.null(constraints)) {
    !has_version && is_self_issued
  } else {
    has_tag(der_content(constraints), "boolean") && der_content(constraints)[3L] != 0
  }
  list(
    bytes = bytes, fields = fields, signature = parts[-1L], extensions = extensions,
    subject = der_name(fields$subject), issuer = der_name(fields$issuer),
    serial = der_hex(fields$serial), starts = validity[1L], expires = validity[2L],
    is_self_issued = is_self_issued, can_issue = can_issue
  )
}

#' A revocation list's parts
#' @param bytes (raw)
#' @return A list of its `bytes`, its `issuer`, the `serials` that it revokes, and when it `starts`
#'   and `expires`. The TLS library takes one that names no next update to have expired.
#' @noRd
parse_revocations <- function(bytes) {
  fields <- der_children(der_children(bytes)[[1L]])
  tagged <- function(...) Filter(function(field) has_tag(field, c(...)), fields)
  times <- vapply(tagged("utc_time", "generalized_time"), der_time, 0)
  # These are the algorithm, the issuer and, unless there are none, the entries.
  sequences <- tagged("sequence")
  entries <- if (length(sequences) > 2L) der_children(sequences[[3L]])
  list(
    bytes = bytes, issuer = der_name(sequences[[2L]]), starts = times[[1L]], expires = max(times),
    serials = vapply(entries, function(entry) der_hex(der_children(entry)[[1L]]), "")
  )
}

#' The certificates in a PEM file
#' @param path (string)
#' @noRd
read_certificates <- function(path) read_blocks(path, "CERTIFICATE", parse_certificate)

#' The parsed blocks of one kind in a PEM file
#' @param path (string), label (string), parse (function)
#' @noRd
read_blocks <- function(path, label, parse) {
  rethrow(context = paste0("The ", label, " block in ", quoted(path), " cannot be read: "), {
    lapply(pem_blocks(readLines(path, warn = FALSE, skipNul = TRUE), label), parse)
  })
}

#' A certificate with other fields, as PEM lines
#'
#' Its signature no longer matches. So it serves only as a self-issued certificate that the peer has
#' in `trust`, which is accepted for being the same bytes. TLS still proves who has its key.
#' @param certificate (list) From `parse_certificate()`.
#' @param fields (list)
#' @noRd
rewrite_certificate <- function(certificate, fields) {
  pem_lines(der("sequence", der("sequence", fields), certificate$signature), "CERTIFICATE")
}
