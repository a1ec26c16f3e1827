# nanonext sockets, for both ends. They carry raw bytes only: nanonext's default mode would
# unserialise what the peer sent.

#' Refuse to go on without nanonext
#' @noRd
need_nanonext <- function() {
  least <- "1.10.3"
  if (!requireNamespace("nanonext", quietly = TRUE) || utils::packageVersion("nanonext") < least) {
    fspg_abort(
      "Served clients need nanonext ", least, " or later. Run `install.packages(\"nanonext\")`."
    )
  }
}

#' An address as nanonext wants it, if it is safe
#' @param url (string) `tls+tcp://host:port`, `tcp://host:port` or `host:port`.
#' @param secure (flag) Whether TLS is used.
#' @param subject (string) What the message calls it.
#' @noRd
read_url <- function(url, secure, subject) {
  pattern <- "^(tls\\+tcp://|tcp://)?(\\[[[:xdigit:]:]+\\]|[[:alnum:]._-]*|\\*):([0-9]{1,5})/?$"
  is_string <- is.character(url) && length(url) == 1L
  parts <- if (is_string) regmatches(url, regexec(pattern, url))[[1L]]
  if (!length(parts) || !as.integer(parts[4L]) %in% 1:65535) {
    fspg_abort(
      subject, " must be an address with a port, such as \"tls+tcp://host:5555\", not ",
      described(url), "."
    )
  }
  host <- parts[3L]
  if (secure) return(paste0("tls+tcp://", if (host != "*") host, ":", parts[4L]))
  if (parts[2L] == "tls+tcp://") {
    fspg_abort(subject, " asks for TLS, but `tls` is FALSE. Give certificates, or use \"tcp://\".")
  }
  if (host == "localhost") host <- "127.0.0.1"
  if (!grepl("^(127([.](25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])){3}|\\[::1\\])$", host)) {
    fspg_abort(
      "`tls = FALSE` is allowed only on loopback (127.0.0.1, localhost or [::1]), but ", subject,
      " is ", quoted(url), ". Between machines, use `write_certificate()`."
    )
  }
  paste0("tcp://", host, ":", parts[4L])
}

# NNG puts a request's number before each message, and counts it towards its limit on size.
nng_header_bytes <- 4L

# Two of NNG's error codes.
nng_address_in_use <- 10L
nng_connection_reset <- 19L

#' A started socket
#' @param protocol (string) "req" for the coordinator, or "rep" for a holder.
#' @param url (string) From `read_url()`.
#' @param tls (list or NULL) From `current_tls()`, perhaps with the flag
#'   `self_issued`, to present the `self_issued_copy()` of the key's certificate.
#' @param listen (flag) Whether to listen at `url`, rather than dial it until someone answers.
#' @param max_bytes (number) A larger message closes its connection unread.
#' @noRd
open_socket <- function(protocol, url, tls, listen, max_bytes) {
  socket <- nanonext::socket(protocol)
  on.exit(close(socket))
  set <- nanonext::`opt<-`
  rethrow(context = paste0("Cannot ", if (listen) "listen at " else "dial ", url, ": "), {
    set(socket, "recv-size-max", min(max_bytes + nng_header_bytes, .Machine$integer.max))
    set(socket, "reconnect-time-min", 100L)
    set(socket, "reconnect-time-max", 500L)
    # NNG never repeats a request. `deliver()` decides when to.
    if (protocol == "req") set(socket, "req:resend-time", 0L)
    endpoint <- add_endpoint(socket, url, tls, listen)
    # The system then clears away, in time, the connections of peers that have vanished.
    set(endpoint, "tcp-keepalive", TRUE)
    # A port that has just been closed takes a moment to be freed.
    for (attempt in 1:10) {
      status <- suppressWarnings(stats::start(endpoint))
      if (status != nng_address_in_use) break
      Sys.sleep(0.05)
    }
    if (status != 0L) stop(nanonext::nng_error(status))
  })
  on.exit()
  socket
}

#' Give a socket its listener or dialer, not yet started
#' @param socket (nanoSocket)
#' @inheritParams open_socket
#' @noRd
add_endpoint <- function(socket, url, tls, listen) {
  add <- function(config) {
    start <- if (listen) nanonext::listen else nanonext::dial
    start(socket, url, config, autostart = FALSE, fail = "error")
    socket_endpoint(socket)
  }
  if (is.null(tls)) return(add(NULL))
  if (!listen) check_dialer_trust(tls$trust)
  # tls_config() takes only half of what mutual TLS needs. The other half must be given as a file.
  file <- tempfile(tmpdir = tempdir(check = TRUE))
  on.exit(unlink(file))
  if (listen) {
    key <- paste(tls$key$lines, collapse = "\n")
    endpoint <- add(nanonext::tls_config(server = c(key, key), auth = TRUE))
    nanonext::`opt<-`(endpoint, "tls-ca-file", write_private(tls$trust$lines_in_force, file))
  } else {
    endpoint <- add(nanonext::tls_config(client = trust_text(tls$trust), auth = TRUE))
    nanonext::`opt<-`(endpoint, "tls-cert-key-file", presented_key(tls, file))
  }
  endpoint
}

#' The path of a file with the key and the certificate that a dialer presents
#' @param tls (list) As in `open_socket()`.
#' @param spare (string) Where to write them, if the key's own file will not do.
#' @noRd
presented_key <- function(tls, spare) {
  if (isTRUE(tls$self_issued)) return(write_private(self_issued_key(tls$key), spare))
  if (file.exists(tls$key$path)) tls$key$path else write_private(tls$key$lines, spare)
}

#' A socket's listener or dialer
#' @param socket (nanoSocket)
#' @noRd
socket_endpoint <- function(socket) (attr(socket, "listener") %||% attr(socket, "dialer"))[[1L]]

#' The number of a socket's connections, counting those that have died in silence
#' @param socket (nanoSocket)
#' @noRd
connections <- function(socket) nanonext::stat(socket, "pipes") %||% 0

#' Seconds on a clock that is never set back
#' @noRd
clock <- function() nanonext::mclock() / 1000
