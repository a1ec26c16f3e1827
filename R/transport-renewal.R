# Certificates are checked only in a handshake. So that a connection does not outlive them, each end
# drops it when a check might now come out differently. Here `tls` is NULL, or a list of a `key`
# from `read_key()` and a `trust` from `read_trust()`.

# nanonext does not show a peer's certificate, so the expiry of one that an authority admits is not
# known. Its handshake is relied on for this many seconds.
handshake_seconds <- 3

#' `tls` as its files now are, for a new socket
#' @param tls (list or NULL)
#' @return `tls`, with the time until which it is `valid`: when the next thing in it expires.
#' @noRd
current_tls <- function(tls) {
  if (is.null(tls)) return(NULL)
  if (has_changed(tls$key)) tls$key <- read_key(tls$key$given, tls$key$name)
  if (has_changed(tls$trust)) tls$trust <- read_trust(tls$trust$given, tls$trust$name)
  dated <- c(tls$key$certificates, tls$trust$certificates, tls$trust$revocations)
  # The library admits a certificate through the whole of its last second.
  ends <- vapply(dated, `[[`, 0, "expires") + 1
  tls$valid <- min(ends[ends > as.numeric(Sys.time())], Inf)
  tls
}

#' Whether a file is there, and is not as it was read
#' @param file (list) From `read_pem()`.
#' @noRd
has_changed <- function(file) {
  stamp <- file_stamp(file$given)
  !anyNA(stamp) && !identical(stamp, file$stamp)
}

#' Whether connections must be dropped, because something has expired or a file has changed
#' @param tls (list or NULL) From `current_tls()`.
#' @noRd
is_outdated <- function(tls) {
  if (is.null(tls)) return(FALSE)
  as.numeric(Sys.time()) >= tls$valid || has_changed(tls$key) || has_changed(tls$trust)
}

#' Whether a handshake is too old to rely on
#' @param tls (list or NULL)
#' @param age (number) The most seconds that can have passed since.
#' @noRd
needs_handshake <- function(tls, age) isTRUE(tls$trust$has_authority) && age > handshake_seconds

#' How many handshakes of a socket that dials have failed
#' @param socket (nanoSocket)
#' @noRd
failed_handshakes <- function(socket) nanonext::stat(socket_endpoint(socket), "auth") %||% 0
