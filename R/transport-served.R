# The analyst's transport to served clients. A connection can close, which nanonext reports, or be
# dropped in silence, as by a firewall, which looks the same as a slow holder. A message is sent
# again only once it is known to be lost, since a holder charges for it each time.

# A holder answers these bytes at once, and in its turn.
ping_bytes <- charToRaw("ping")

#' A transport with a socket for each client
#' @param urls (character) From `read_url()`.
#' @param tls (list or NULL) From `read_tls()`, with a `trust` for each.
#' @param listen (logical) For each, whether the holder dials in.
#' @param timeout (number) Seconds to wait for a reply.
#' @param max_bytes (number) The largest reply.
#' @noRd
socket_transport <- function(urls, tls, listen, timeout, max_bytes) {
  own <- lapply(seq_along(urls), function(k) {
    if (!is.null(tls)) list(key = tls$key, trust = tls$trust[[k]], self_issued = FALSE)
  })
  fspg_note(unique(unlist(Map(tls_notes, own, listen))))
  transport <- new_transport(
    "fspg_sockets", places = urls, noun = "served client", timeout = timeout, max_bytes = max_bytes,
    changed = paste(
      "now has different data, or another formula, than when you connected.",
      "Connect again to use them."
    ),
    sockets = list(), tls = own, listen = listen
  )
  on.exit(hang_up(transport))
  for (k in seq_along(urls)) transport$sockets[[k]] <- client_socket(transport, k)
  on.exit()
  transport
}

#' A new socket to a client
#' @param transport (fspg_transport) From `socket_transport()`.
#' @param k (integer) The client's position.
#' @noRd
client_socket <- function(transport, k) {
  # NNG closes a connection on a message past its limit, and does not say why. With this margin, a
  # reply that is merely too large arrives, and can be reported as such.
  limit <- transport$max_bytes + 2^24
  open_socket("req", transport$places[k], transport$tls[[k]], transport$listen[k], limit)
}

#' Drop all connections to a client, and start afresh
#' @inheritParams client_socket
#' @noRd
reconnect <- function(transport, k) {
  suspendInterrupts({
    nanonext::reap(transport$sockets[[k]])
    transport$sockets[[k]] <- client_socket(transport, k)
  })
}

#' @export
deliver.fspg_sockets <- function(transport, messages, who) { # nolint: object_name_linter.
  arrived <- nanonext::cv()
  deadline <- clock() + transport$timeout
  calls <- Map(k = who, bytes = messages, function(k, bytes) {
    list2env(list(k = k, bytes = bytes, arrived = arrived), parent = emptyenv())
  })
  waiting <- calls
  on.exit(lapply(waiting, cancel_call))
  for (call in calls) send_call(call, transport)
  while (length(waiting)) {
    # Each reply signals once. A quarter of a second without one is the time to look for faults.
    for (call in waiting) if (!nanonext::until_(arrived, 250L)) break
    for (call in waiting) {
      call$result <- call_result(call, transport)
      if (is.null(call$result) && clock() > deadline) call$result <- no_reply(transport, call$k)
      if (is.character(call$result) || !is.null(call$probe) && is.raw(call$result)) cancel_call(call)
    }
    waiting <- Filter(function(call) is.null(call$result), waiting)
  }
  lapply(calls, `[[`, "result")
}

#' Send a call's message, for the first time or again
#' @param call (environment) A message's `bytes`, the client `k` that it is for, and its progress.
#' @param transport (fspg_transport) From `socket_transport()`.
#' @noRd
send_call <- function(call, transport) {
  if (!is.null(call$request)) cancel_call(call)
  call$request <- start_request(transport$sockets[[call$k]], call$bytes, call$arrived)
  call$sent <- call$connected <- clock()
}

#' Start to send bytes, and to wait for their reply
#' @param socket (nanoSocket) A request socket.
#' @param bytes (raw) The message.
#' @param arrived (conditionVariable) What the reply signals.
#' @noRd
start_request <- function(socket, bytes, arrived) {
  list(
    send = nanonext::send_aio(socket, bytes, mode = "raw"),
    reply = nanonext::recv_aio(socket, mode = "raw", cv = arrived)
  )
}

#' Stop waiting for a call's reply, and close its second connection if it has one
#' @inheritParams send_call
#' @noRd
cancel_call <- function(call) {
  nanonext::stop_aio(rev(call$request))
  if (!is.null(call$probe)) nanonext::reap(call$probe$socket)
  call$probe <- NULL
}

#' A call's reply, or a phrase that says why there will be none, or NULL while there may be one
#' @inheritParams send_call
#' @noRd
call_result <- function(call, transport) {
  k <- call$k
  if (nanonext::unresolved(call$request$reply)) {
    if (clock() - call$sent < 0.2) return(NULL)
    return(if (transport$listen[k]) tend_listener(call, transport) else tend_dialer(call, transport))
  }
  reply <- call$request$reply$data
  if (is.raw(reply) && length(reply) <= transport$max_bytes) return(reply)
  place <- paste("at", transport$places[k])
  oversized <- paste0(
    "a reply of more than ", counted(transport$max_bytes, "byte"), ". Raise `max_bytes` in ",
    "`connect_clients()`."
  )
  if (is.raw(reply)) return(paste(place, "sent", oversized))
  if (reply != nng_connection_reset) {
    return(paste0(place, " failed: ", nanonext::nng_error(reply), "."))
  }
  call$resets <- sum(call$resets, 1)
  if (call$resets == 3) {
    return(paste(place, "lost its connection 3 times. It may be crashing, or sending", oversized))
  }
  send_call(call, transport)
  NULL
}

#' Recover from a silent connection to a holder that dials in
#'
#' Such a holder dials anew when it has heard nothing for a while. A second connection therefore
#' shows that the first is dead. Only the live one comes back once all are dropped.
#' @inheritParams send_call
#' @noRd
tend_listener <- function(call, transport) {
  if (clock() - call$sent > 1 && connections(transport$sockets[[call$k]]) > 1) {
    reconnect(transport, call$k)
    send_call(call, transport)
  }
  NULL
}

#' Recover from a silent connection to a holder that listens
#'
#' A holder answers in turn. So if it answers a later ping on a second connection, the message on
#' the first was lost.
#' @inheritParams send_call
#' @return A phrase if the holder cannot be reached, or else NULL.
#' @noRd
tend_dialer <- function(call, transport) {
  k <- call$k
  if (connections(transport$sockets[[k]]) == 0) {
    call$connected <- clock()
    return(if (!is.null(transport$tls[[k]])) handshake_fault(call, transport))
  }
  if (is.null(call$probe)) {
    if (clock() - call$connected < min(transport$timeout / 4, 5)) return(NULL)
    socket <- client_socket(transport, k)
    call$probe <- c(list(socket = socket), start_request(socket, ping_bytes, call$arrived))
  } else if (!nanonext::unresolved(call$probe$reply)) {
    # The reply left before the ping's, but may be the longer, so it gets a moment more.
    call$probe$ended <- call$probe$ended %||% clock()
    if (clock() - call$probe$ended < 0.5) return(NULL)
    reconnect(transport, k)
    send_call(call, transport)
  }
  NULL
}

#' A phrase if TLS keeps failing, which waiting does not mend, or else NULL
#' @inheritParams send_call
#' @noRd
handshake_fault <- function(call, transport) {
  k <- call$k
  failures <- nanonext::stat(socket_endpoint(transport$sockets[[k]]), "auth") %||% 0
  call$failures <- call$failures %||% failures
  # One failure may be a holder that died in the middle of a handshake.
  if (failures < call$failures + 2) return(NULL)
  tls <- transport$tls[[k]]
  if (isTRUE(call$tried_both) || read_certificates(tls$key)[[1L]]$is_self_issued) {
    return(paste("at", transport$places[k], "failed the TLS handshake.", certificate_advice))
  }
  transport$tls[[k]]$self_issued <- !tls$self_issued # See `self_issued_copy()`.
  list2env(list(tried_both = TRUE, failures = 0), call)
  reconnect(transport, k)
  send_call(call, transport)
  NULL
}

certificate_advice <- paste(
  "Each side's `trust` must hold the other's certificate, unexpired, and the listener's must be",
  "made for the host that is dialled."
)

#' The phrase for a client that missed the timeout
#' @inheritParams client_socket
#' @noRd
no_reply <- function(transport, k) {
  waited <- paste0(
    "at ", transport$places[k], " did not reply within the `timeout` of ", transport$timeout, " s"
  )
  if (connections(transport$sockets[[k]]) > 0) {
    return(paste0(waited, ", though it is connected. It is busy or hung, or the network is down."))
  }
  paste0(
    waited, ", and is not connected. Check that it is running, and that both sides use TLS or ",
    "neither.", if (!is.null(transport$tls[[k]])) paste0(" ", certificate_advice)
  )
}

#' @export
hang_up.fspg_sockets <- function(transport) { # nolint: object_name_linter.
  lapply(transport$sockets, nanonext::reap)
}
