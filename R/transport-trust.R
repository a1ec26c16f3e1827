# Whom a `trust` file admits. The TLS library accepts a self-issued certificate that is in the file
# byte for byte, and also whatever a certificate in the file has issued. That suits an authority.
# For a certificate that names one party, the file is added to so that it admits that party alone.

days_of_notice <- 30

#' A `trust` file, ready for the TLS library
#' @param path (any), name (string)
#' @return A list of the `path`, its `certificates`, and the `lines` to give to the library.
#' @noRd
read_trust <- function(path, name = "tls$trust") {
  path <- read_pem(path, name, "CERTIFICATE")
  certificates <- read_certificates(path)
  parties <- Filter(Negate(is_authority), certificates)
  revocations <- pem_blocks(readLines(path, warn = FALSE, skipNul = TRUE), "X509 CRL")
  lines <- c(
    lapply(lapply(certificates, `[[`, "bytes"), pem_lines, "CERTIFICATE"),
    lapply(Filter(function(party) !party$is_self_issued, parties), self_issued_copy),
    lapply(c(revocations, lapply(parties, revoke_all_issued)), pem_lines, "X509 CRL")
  )
  list(path = path, certificates = certificates, lines = unlist(lines))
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
#' sides derive it, and an analyst presents it once the original has been turned away.
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
self_issued_copy <- function(certificate) {
  fields <- certificate$fields
  fields$issuer <- fields$subject
  rewrite_certificate(certificate, fields)
}

#' The lines of a key file, with the self-issued copy in place of its certificates
#' @param path (string)
#' @noRd
self_issued_key <- function(path) {
  lines <- readLines(path, warn = FALSE, skipNul = TRUE)
  ends <- grep("^-----(BEGIN|END) .*PRIVATE KEY", lines, useBytes = TRUE)
  c(self_issued_copy(read_certificates(path)[[1L]]), lines[ends[1L]:ends[2L]])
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

#' When each certificate of a connection expires, in seconds, named by its file
#' @param tls (list or NULL) A `key` file, and a `trust` from `read_trust()`.
#' @noRd
expiry_times <- function(tls) {
  if (is.null(tls)) return(numeric())
  trusted <- tls$trust$certificates
  times <- vapply(c(read_certificates(tls$key)[1L], trusted), function(one) one$expires, 0)
  stats::setNames(times, c(tls$key, rep(tls$trust$path, length(trusted))))
}

#' What a party should hear about its key and certificates before it connects
#' @param tls (list or NULL) A `key` file, and a `trust` from `read_trust()`.
#' @param listen (flag) Whether it listens. One that dials also checks the host's name.
#' @noRd
tls_notes <- function(tls, listen) {
  if (is.null(tls)) return(character())
  times <- expiry_times(tls)
  days <- (times - as.numeric(Sys.time())) / 86400
  expiry <- paste0(
    "A certificate in ", quoted(names(times)), ifelse(days < 0, " expired", " expires"), " on ",
    format(.POSIXct(times, "UTC"), "%Y-%m-%d %H:%M UTC"), ". Its owner needs a new one."
  )
  is_exposed <- .Platform$OS.type == "unix" && (file.mode(tls$key) & "044") != 0L
  c(
    expiry[days < days_of_notice],
    if (is_exposed) {
      paste0("The key ", quoted(tls$key), " is readable by others. Run `chmod 600` on it.")
    },
    if (listen && any(vapply(tls$trust$certificates, is_authority, NA))) {
      paste0(
        quoted(tls$trust$path), " holds an authority's certificate, which admits everyone whom ",
        "that authority has issued one to. To admit one party, trust its own certificate alone."
      )
    }
  )
}
