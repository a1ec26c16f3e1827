# The analyst's transport to served clients: a socket for each, and a call for each message.

#' A transport with a socket for each client
#' @param urls (character) From `read_url()`.
#' @param tls (list or NULL) From `read_tls()`, with a `trust` for each.
#' @param listen (logical) For each, whether the holder dials in.
#' @param timeout (number) Seconds to wait for a reply.
#' @param max_bytes (number)
#' @noRd
socket_transport <- function(urls, tls, listen, timeout, max_bytes) {
  own <- lapply(seq_along(urls), function(k) {
    if (!is.null(tls)) list(key = tls$key, trust = tls$trust[[k]])
  })
  fspg_note(unique(unlist(Map(tls_notes, own, listen))))
  transport <- new_transport(
    "fspg_sockets", places = urls, noun = "served client", timeout = timeout, max_bytes = max_bytes,
    changed = paste(
      "now has different data, or another formula, than when you connected.",
      "Connect again to use them."
    ),
    sockets = list(), opened_at = numeric(), tls = own, listen = listen
  )
  on.exit(hang_up(transport))
  for (k in seq_along(urls)) open_client(transport, k)
  on.exit()
  transport
}

#' Give a client its socket, with the key and the trust that their files now hold
#' @inheritParams client_socket
#' @noRd
open_client <- function(transport, k) {
  transport$tls[k] <- list(current_tls(transport$tls[[k]]))
  transport$sockets[[k]] <- client_socket(transport, k)
  transport$opened_at[k] <- clock()
}

#' A new socket to a client
#' @param transport (fspg_transport) From `socket_transport()`.
#' @param k (integer)
#' @noRd
client_socket <- function(transport, k) {
  # NNG closes a connection on a message past its limit, and does not say why. With this margin, a
  # reply that is merely too large arrives, and can be reported as such.
  limit <- transport$max_bytes + 2^24
  open_socket("req", transport$places[k], transport$tls[[k]], transport$listen[k], limit)
}

#' @export
deliver.fspg_sockets <- function(transport, messages, who) { # nolint: object_name_linter.
  lapply(who, renew_connection, transport = transport)
  arrived <- nanonext::cv()
  deadline <- clock() + transport$timeout
  calls <- Map(k = who, bytes = messages, function(k, bytes) {
    list2env(list(k = k, bytes = bytes, arrived = arrived, tries = 0), parent = emptyenv())
  })
  waiting <- calls
  on.exit(lapply(waiting, cancel_call))
  for (call in calls) send_call(call, transport)
  while (length(waiting)) {
    # Each reply signals once. A quarter of a second without one is the time to look for faults.
    for (call in waiting) if (!nanonext::until_(arrived, 250L)) break
    waiting <- Filter(function(call) !is_settled(call, transport, deadline), waiting)
  }
  lapply(calls, `[[`, "result")
}

#' Whether a call now has its `result`: the reply, or a phrase that says why there will be none
#' @inheritParams send_call
#' @param deadline (number) When to give up, by `clock()`.
#' @noRd
is_settled <- function(call, transport, deadline) {
  result <- if (nanonext::unresolved(call$request$reply)) {
    tend_connection(call, transport)
  } else {
    take_reply(call, transport)
  }
  if (is.null(result) && clock() > deadline) result <- no_reply(transport, call$k)
  if (is.null(result)) return(FALSE)
  if (!is.raw(result) || !is.null(call$probe)) cancel_call(call)
  call$result <- result
  TRUE
}

#' Send a call's message, for the first time or again
#' @param call (environment) A message's `bytes`, the client `k` that it is for, and its progress.
#' @param transport (fspg_transport) From `socket_transport()`.
#' @noRd
send_call <- function(call, transport) {
  if (call$tries > 0) cancel_call(call)
  call$tries <- call$tries + 1
  call$request <- start_request(transport$sockets[[call$k]], call$bytes, call$arrived)
  call$sent <- call$connected <- clock()
}

#' Start to send bytes, and to wait for their reply
#'
#' nanonext does not keep `arrived` from the garbage collector. So the reply must have come, or have
#' been stopped with `stop_aio()`, before the last reference to `arrived` goes.
#' @param socket (nanoSocket), bytes (raw)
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
  if (is.null(call$probe)) return(NULL)
  nanonext::reap(call$probe$socket)
  nanonext::stop_aio(call$probe$reply)
  call$probe <- NULL
}

#' The reply that has come, or a phrase for a failure, or NULL if the message was sent again
#' @inheritParams send_call
#' @noRd
take_reply <- function(call, transport) {
  reply <- call$request$reply$data
  if (is.raw(reply) && length(reply) <= transport$max_bytes) return(reply)
  place <- paste("at", transport$places[call$k])
  oversized <- paste0(
    "a reply of more than ", counted(transport$max_bytes, "byte"), ". Raise `max_bytes` in ",
    "`connect_clients()`."
  )
  if (is.raw(reply)) return(paste(place, "sent", oversized))
  if (reply != nng_connection_reset) {
    return(paste0(place, " failed: ", nanonext::nng_error(reply), "."))
  }
  if (call$tries >= 5) {
    return(paste(place, "lost its connection 5 times. It may be crashing, or sending", oversized))
  }
  send_call(call, transport)
  NULL
}

#' Sentences on why TLS may have failed with a client
#' @inheritParams client_socket
#' @noRd
certificate_advice <- function(transport, k) {
  paste(collapse = " ", c(
    utils::head(tls_faults(transport$tls[[k]], transport$listen[k]), 3L),
    "Each side's `trust` must hold the other's certificate, neither expired nor revoked, and no",
    "stale revocation list. The listener's certificate must be made for the host that is dialled."
  ))
}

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
    "neither.", if (!is.null(transport$tls[[k]])) paste0(" ", certificate_advice(transport, k))
  )
}

#' @export
hang_up.fspg_sockets <- function(transport) { # nolint: object_name_linter.
  lapply(transport$sockets, nanonext::reap)
}
