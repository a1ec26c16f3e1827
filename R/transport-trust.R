# Whom a `trust` file admits. The TLS library accepts a self-issued certificate that is in the file
# byte for byte, and also whatever a certificate in the file has issued. That suits an authority.
# For a certificate that names one party, the file is added to so that it admits that party alone.
# The library looks up no certificate of the file in a revocation list, so those are taken out here.

#' A `trust` file, ready for the TLS library
#' @param path (any), name (string)
#' @return As from `read_pem()`, with its `revocations`, the `lines_in_force` to give to the
#'   library, and whether it `has_authority`.
#' @noRd
read_trust <- function(path, name = "tls$trust") {
  trust <- read_pem(path, name)
  trust$revocations <- read_blocks(path, "X509 CRL", parse_revocations)
  kept <- trust$certificates[!is_revoked(trust$certificates, trust$revocations)]
  parties <- Filter(Negate(is_authority), kept)
  bytes <- function(items) lapply(items, `[[`, "bytes")
  trust$lines_in_force <- unlist(c(
    lapply(bytes(kept), pem_lines, "CERTIFICATE"),
    if (!length(kept)) expired_copy(trust$certificates[[1L]]),
    lapply(Filter(function(party) !party$is_self_issued, parties), self_issued_copy),
    lapply(c(bytes(trust$revocations), lapply(parties, revoke_all_issued)), pem_lines, "X509 CRL")
  ))
  trust$has_authority <- length(kept) > length(parties)
  if (is_loadable(client = trust_text(trust))) return(trust)
  refuse_unsupported(trust, "a revocation list has an unsupported signature or critical extension.")
}

#' The certificates and the revocation lists, as `nanonext::tls_config()` takes them
#' @param trust (list) From `read_trust()`.
#' @noRd
trust_text <- function(trust) {
  text <- paste(trust$lines_in_force, collapse = "\n")
  c(text, if (grepl("BEGIN X509 CRL", text, fixed = TRUE)) text else "")
}

#' Whether each certificate is on a list, or descends from one among them that is
#'
#' A list's signature is not checked, since it comes from the `trust` file and can only shut out.
#' @param certificates (list) From `parse_certificate()`.
#' @param revocations (list) From `parse_revocations()`.
#' @noRd
is_revoked <- function(certificates, revocations) {
  field <- function(name) vapply(certificates, `[[`, "", name)
  revoked <- logical(length(certificates))
  for (one in revocations) {
    revoked <- revoked | field("issuer") == one$issuer & field("serial") %in% one$serials
  }
  repeat {
    # An authority that was given a new certificate under the same name is still good.
    issuers <- setdiff(field("subject")[revoked], field("subject")[!revoked])
    descends <- !revoked & field("issuer") %in% issuers
    if (!any(descends)) return(revoked)
    revoked <- revoked | descends
  }
}

#' A copy of a certificate that admits no one, in PEM lines. The library cannot be given none.
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
expired_copy <- function(certificate) {
  long_ago <- der("utc_time", charToRaw("700101000000Z"))
  fields <- certificate$fields
  fields$validity <- der("sequence", long_ago, long_ago)
  rewrite_certificate(certificate, fields)
}

#' Whether a certificate is an authority's. Those that nanonext makes claim to be, but name a party.
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
is_authority <- function(certificate) {
  certificate$can_issue && !length(grepRaw("Nanonext", certificate$fields$subject, fixed = TRUE))
}

#' A revocation list that shuts out all that a certificate has issued
#'
#' The list is unsigned, and the library rejects whatever comes from an issuer whose list it cannot
#' verify. It consults no list for the certificate itself.
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
revoke_all_issued <- function(certificate) {
  fields <- certificate$fields
  issued <- der_children(fields$validity)[[1L]]
  content <- der("sequence", fields$algorithm, fields$subject, issued)
  der("sequence", content, fields$algorithm, der("bit_string", raw(2L)))
}

#' A certificate from an authority, as if it were its own issuer, in PEM lines
#'
#' A listener that trusts the certificate but not its authority can accept only this copy. Both
#' sides derive it, and the one that dials presents it once the original has been turned away.
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
self_issued_copy <- function(certificate) {
  fields <- certificate$fields
  fields$issuer <- fields$subject
  rewrite_certificate(certificate, fields)
}

#' The lines of a key file, with the self-issued copy in place of its certificates
#' @param key (list) From `read_key()`.
#' @noRd
self_issued_key <- function(key) {
  ends <- grep("-----(BEGIN|END) [A-Z ]*PRIVATE KEY", key$lines)
  # Files that were joined without a last newline have two marks on one line.
  lines <- sub("-----(BEGIN|END) CERTIFICATE-----", "", key$lines[ends[1L]:ends[2L]])
  c(self_issued_copy(key$certificates[[1L]]), lines)
}

#' A self-issued certificate that says it is no authority, in PEM lines
#' @param lines (character) A certificate from nanonext, which can make only authorities.
#' @noRd
without_authority <- function(lines) {
  certificate <- parse_certificate(pem_blocks(unlist(strsplit(lines, "\n")), "CERTIFICATE")[[1L]])
  no_authority <- der(
    "sequence", der("identifier", basic_constraints), der("boolean", as.raw(255L)),
    der("octet_string", der("sequence"))
  )
  fields <- certificate$fields
  fields[[length(fields)]] <- der("extensions", der("sequence", no_authority))
  rewrite_certificate(certificate, fields)
}

#' Refuse to dial a party whose certificate could never be accepted
#' @param trust (list) From `read_trust()`.
#' @noRd
check_dialer_trust <- function(trust) {
  usable <- function(certificate) certificate$is_self_issued || certificate$can_issue
  if (any(vapply(trust$certificates, usable, NA))) return(invisible())
  fspg_abort(
    "The certificate in ", quoted(trust$path), " is from an authority. The side that dials must ",
    "trust that authority's certificate, and then accepts only what it issued for the host dialled."
  )
}
