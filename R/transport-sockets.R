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

#' A started socket
#' @param protocol (string) "req" for the coordinator, or "rep" for a holder.
#' @param url (string) From `read_url()`.
#' @param tls (list or NULL) From `read_tls()`, with one file to trust.
#' @param listen (flag) Whether to listen at `url`, rather than dial it until someone answers.
#' @param max_bytes (number) A larger message closes its connection unread.
#' @noRd
open_socket <- function(protocol, url, tls, listen, max_bytes) {
  socket <- nanonext::socket(protocol)
  on.exit(close(socket))
  set <- nanonext::`opt<-`
  rethrow(context = paste0("Cannot ", if (listen) "listen at " else "dial ", url, ": "), {
    set(socket, "recv-size-max", max_bytes)
    set(socket, "reconnect-time-min", 100L)
    set(socket, "reconnect-time-max", 500L)
    # A request is repeated when its connection is made anew, and never because a holder is slow.
    if (protocol == "req") set(socket, "req:resend-time", .Machine$integer.max)
    # tls_config() takes only half of what mutual TLS needs. The rest must be set before the start.
    if (listen) {
      config <- if (!is.null(tls)) nanonext::tls_config(server = tls$key, auth = TRUE)
      nanonext::listen(socket, url, config, autostart = FALSE, fail = "error")
      end <- socket$listener[[1L]]
      if (!is.null(tls)) set(end, "tls-ca-file", tls$trust)
    } else {
      config <- if (!is.null(tls)) nanonext::tls_config(client = tls$trust, auth = TRUE)
      nanonext::dial(socket, url, config, autostart = FALSE, fail = "error")
      end <- socket$dialer[[1L]]
      if (!is.null(tls)) set(end, "tls-cert-key-file", tls$key)
    }
    status <- suppressWarnings(stats::start(end))
    if (status != 0L) stop(nanonext::nng_error(status))
  })
  on.exit()
  socket
}

#' A transport with a socket for each client
#' @param urls (character) From `read_url()`.
#' @param tls (list or NULL) From `read_tls()`, with a file to trust for each.
#' @param listen (logical) For each, whether the holder dials in.
#' @param timeout (number) Seconds to wait for a reply.
#' @param max_bytes (number) The largest reply.
#' @noRd
socket_transport <- function(urls, tls, listen, timeout, max_bytes) {
  transport <- new_transport(
    "fspg_sockets", places = urls, noun = "served client", timeout = timeout, max_bytes = max_bytes,
    changed = paste(
      "now has different data, or another formula, than when you connected.",
      "Connect again to use them."
    ),
    sockets = list(), secure = !is.null(tls)
  )
  on.exit(hang_up(transport))
  for (k in seq_along(urls)) {
    own <- if (!is.null(tls)) list(key = tls$key, trust = tls$trust[k])
    transport$sockets[[k]] <- open_socket("req", urls[k], own, listen[k], max_bytes)
  }
  on.exit()
  transport
}

#' @export
deliver.fspg_sockets <- function(transport, messages, who) { # nolint: object_name_linter.
  sockets <- transport$sockets[who]
  arrived <- nanonext::cv()
  sends <- replies <- vector("list", length(who))
  on.exit(nanonext::stop_aio(c(replies, sends)))
  wait <- as.integer(ceiling(1000 * transport$timeout))
  for (k in seq_along(who)) {
    sends[[k]] <- nanonext::send_aio(sockets[[k]], messages[[k]], mode = "raw")
    replies[[k]] <- nanonext::recv_aio(sockets[[k]], mode = "raw", timeout = wait, cv = arrived)
  }
  before <- NULL
  rejected <- logical(length(who))
  for (reply in replies) {
    while (!nanonext::until_(arrived, 250L)) {
      if (!transport$secure) next
      # Waiting does not mend a certificate. One failure may be a holder that died mid-handshake.
      failures <- vapply(sockets, failed_handshakes, 0)
      before <- before %||% failures
      rejected <- failures >= before + 2
      nanonext::stop_aio(replies[rejected])
    }
  }
  replies <- nanonext::collect_aio(replies)
  for (k in which(!vapply(replies, is.raw, NA))) {
    replies[[k]] <- silence(transport, who[k], replies[[k]], rejected[k])
  }
  replies
}

#' How often a socket has dialled and failed TLS. Strangers may fail at a listener, so it counts 0.
#' @param socket (nanoSocket) The socket.
#' @noRd
failed_handshakes <- function(socket) {
  dialer <- attr(socket, "dialer")
  if (is.null(dialer)) 0 else nanonext::stat(dialer[[1L]], "auth") %||% 0
}

#' Why a client did not reply
#' @param transport (list) From `socket_transport()`.
#' @param k (integer) The client's position.
#' @param status (errorValue) What nanonext gave in place of the reply.
#' @param rejected (flag) Whether TLS kept failing.
#' @noRd
silence <- function(transport, k, status, rejected) {
  place <- paste("at", transport$places[k])
  certificates <- paste(
    "Each side's `trust` must hold the other's certificate, unexpired, and the listener's must be",
    "made for the host that is dialled."
  )
  if (rejected) return(paste(place, "failed the TLS handshake.", certificates))
  timed_out <- 5L
  if (status != timed_out) return(paste0(place, " failed: ", nanonext::nng_error(status), "."))
  waited <- paste0(place, " did not reply within the `timeout` of ", transport$timeout, " s")
  if (isTRUE(nanonext::stat(transport$sockets[[k]], "pipes") > 0)) {
    return(paste0(waited, ", though it is connected. It is busy or hung."))
  }
  paste0(
    waited, ", and is not connected. Check that it is running, and that both sides use TLS or ",
    "neither.", if (transport$secure) paste0(" ", certificates)
  )
}

#' @export
hang_up.fspg_sockets <- function(transport) { # nolint: object_name_linter.
  lapply(transport$sockets, nanonext::reap)
}
