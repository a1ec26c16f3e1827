# The TLS library says only that a file or a handshake failed. These functions find the causes that
# a party can see in its own files. They explain, and never decide who is admitted.

days_of_notice <- 30

# Object identifiers, as `der_hex()` gives them.
object_ids <- list(
  key_usage = "551d0f", extended_key_usage = "551d25", rsa = "2a864886f70d010101",
  uses = c(serverAuth = "2b06010505070301", clientAuth = "2b06010505070302", any = "551d2500"),
  weak_signatures = c(
    MD5 = "2a864886f70d010104", `SHA-1` = "2a864886f70d010105", `SHA-1` = "2a8648ce3d0401"
  ),
  unsupported = c(
    Ed25519 = "2b6570", Ed448 = "2b6571", DSA = "2a8648ce380401", secp256k1 = "2b8104000a"
  )
)

#' Whether the TLS library can load some PEM text
#' @param ... (character) The `client` or the `server` of `nanonext::tls_config()`.
#' @noRd
is_loadable <- function(...) {
  !is.null(tryCatch(nanonext::tls_config(...), error = function(error) NULL))
}

#' Refuse a file that the TLS library cannot load, and say which certificate is the cause
#' @param file (list) From `read_pem()`.
#' @param cause (string) The cause if none is.
#' @noRd
refuse_unsupported <- function(file, cause) {
  for (certificate in file$certificates) {
    text <- paste(pem_lines(certificate$bytes, "CERTIFICATE"), collapse = "\n")
    if (is_loadable(client = c(text, ""))) next
    used <- c(key_algorithm(certificate), signature_algorithm(certificate))
    kind <- names(which(vapply(object_ids$unsupported, `%in%`, NA, used)))
    cause <- paste0(
      "the certificate of ", quoted(certificate$subject), " has an unsupported key",
      if (length(kind)) paste0(" or signature (", kind[1L], ")") else ", signature or extension",
      ". Keys must be RSA, or on the curve P-256, P-384 or P-521."
    )
  }
  fspg_abort("`", file$name, "` is ", quoted(file$path), ", where ", cause)
}

#' The identifiers of a certificate's kind of key, and of its curve if it has one
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
key_algorithm <- function(certificate) {
  vapply(der_children(der_children(certificate$fields$key)[[1L]]), der_hex, "")
}

#' The identifier of a certificate's kind of signature
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
signature_algorithm <- function(certificate) {
  der_hex(der_children(certificate$fields$algorithm)[[1L]])
}

#' What a party should hear about its key and certificates before it connects
#' @param tls (list or NULL) A `key` from `read_key()`, and a `trust` from `read_trust()`.
#' @param listen (flag) Whether it listens. One that dials also checks the host's name.
#' @noRd
tls_notes <- function(tls, listen) {
  if (is.null(tls)) return(character())
  is_exposed <- .Platform$OS.type == "unix" && isTRUE((file.mode(tls$key$path) & "044") != 0L)
  c(
    tls_faults(tls, listen, days_of_notice),
    if (is_exposed) {
      paste0("The key ", quoted(tls$key$path), " is readable by others. Run `chmod 600` on it.")
    },
    if (any(grepl("[\001-\010]", tls$trust$lines))) {
      paste0(
        quoted(tls$trust$path), " holds binary data, which is ignored. A revocation list in DER ",
        "form REVOKES NO ONE until it is converted with `openssl crl -inform DER`."
      )
    },
    if (listen && tls$trust$has_authority) {
      paste0(
        quoted(tls$trust$path), " holds an authority's certificate, which admits everyone whom ",
        "that authority has issued one to. To admit one party, trust its own certificate alone."
      )
    }
  )
}

#' A sentence for each thing in a party's files that can make a handshake fail
#' @inheritParams tls_notes
#' @param days (number) How long before a certificate expires to say so.
#' @noRd
tls_faults <- function(tls, listen, days = 0) {
  trust <- tls$trust
  uses <- if (listen) c("serverAuth", "clientAuth") else c("clientAuth", "serverAuth")
  about <- function(certificate, path, revoked, faults) {
    faults <- c(
      date_faults(certificate, days), if (revoked) "is revoked", weak_key(certificate), faults
    )
    sprintf("The certificate of %s in %s %s.", quoted(certificate$subject), quoted(path), faults)
  }
  own <- tls$key$certificates[[1L]]
  trusted <- Map(trust$certificates, is_revoked(trust$certificates, trust$revocations),
    f = function(one, revoked) {
      faults <- if (is_authority(one)) authority_faults(one, trust) else party_faults(one, uses[2L])
      about(one, trust$path, revoked, faults)
    }
  )
  lists <- lapply(trust$revocations, function(one) {
    sprintf(paste(
      "The revocation list of %s in %s %s. All who are admitted through that authority are shut",
      "out until a current list takes its place."
    ), quoted(one$issuer), quoted(trust$path), date_faults(one, 0))
  })
  revoked <- is_revoked(list(own), trust$revocations)
  c(about(own, tls$key$path, revoked, party_faults(own, uses[1L])), unlist(c(trusted, lists)))
}

#' Phrases for a certificate or a list that is not valid now, or soon will not be
#' @param dated (list) With when it `starts` and `expires`.
#' @param days (number) How soon.
#' @noRd
date_faults <- function(dated, days) {
  now <- as.numeric(Sys.time())
  date <- function(time) format(.POSIXct(time, "UTC"), "%Y-%m-%d %H:%M UTC")
  c(
    character(), if (dated$starts > now) paste("is not valid until", date(dated$starts)),
    if (dated$expires < now + days * 86400) {
      paste(if (dated$expires < now) "expired on" else "expires on", date(dated$expires))
    }
  )
}

#' A phrase if a certificate's key is RSA and too short
#' @param certificate (list) From `parse_certificate()`.
#' @noRd
weak_key <- function(certificate) {
  if (key_algorithm(certificate)[1L] != object_ids$rsa) return(NULL)
  numbers <- der_content(der_children(certificate$fields$key)[[2L]])[-1L]
  # A modulus of 2048 bits takes 256 bytes, and one more for its sign.
  modulus <- der_content(der_children(numbers)[[1L]])
  if (length(modulus) <= 256L) "has an unsupported key: RSA needs at least 2048 bits"
}

#' Whether a certificate limits its key's usage, and leaves out all of some uses
#' @param certificate (list) From `parse_certificate()`.
#' @param uses (character) Their names in RFC 5280.
#' @noRd
lacks_usage <- function(certificate, uses) {
  bits <- c(
    digitalSignature = 128, keyEncipherment = 32, keyAgreement = 8, keyCertSign = 4, cRLSign = 2
  )
  usage <- certificate$extensions[[object_ids$key_usage]]
  !is.null(usage) && bitwAnd(as.integer(der_content(usage)[2L]), sum(bits[uses])) == 0L
}

#' Phrases for what keeps a party from proving itself with a certificate
#' @param certificate (list) From `parse_certificate()`.
#' @param use (string) "serverAuth" for a party that listens, or "clientAuth" for one that dials.
#' @noRd
party_faults <- function(certificate, use) {
  listens <- use == "serverAuth"
  extended <- certificate$extensions[[object_ids$extended_key_usage]]
  allowed <- if (!is.null(extended)) vapply(der_children(extended), der_hex, "")
  enough <- c("digitalSignature", if (listens) c("keyEncipherment", "keyAgreement"))
  lacking <- c(
    if (length(allowed) && !any(object_ids$uses[c(use, "any")] %in% allowed)) use,
    if (lacks_usage(certificate, enough)) enough[1L]
  )
  role <- if (listens) "listen" else "dial"
  weak <- names(which(object_ids$weak_signatures == signature_algorithm(certificate)))
  c(
    sprintf("lacks the key usage %s, which it needs to %s", lacking, role),
    sprintf("is signed with %s, which is too weak", weak)
  )
}

#' Phrases for what keeps an authority from admitting anyone
#' @param certificate (list) From `parse_certificate()`.
#' @param trust (list) From `read_trust()`.
#' @noRd
authority_faults <- function(certificate, trust) {
  has_list <- certificate$subject %in% vapply(trust$revocations, `[[`, "", "issuer")
  needed <- c("keyCertSign", if (has_list) "cRLSign")
  lacking <- Filter(function(use) lacks_usage(certificate, use), needed)
  sprintf("lacks the key usage %s, so nothing that it has issued is admitted", lacking)
}
