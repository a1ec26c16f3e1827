# What the analyst does while a reply is overdue. A connection that is dropped in silence, as by a
# firewall, looks the same as a slow holder. A message is sent again only on a sign that it was
# lost, since a holder charges for it each time.

# A holder echoes these bytes, in their turn among its messages.
ping_bytes <- charToRaw("ping")

# A long message may still be on its way, so it is allowed time at this many bytes a second.
slow_link_speed <- 2e4

#' Look for the reason why a reply has not come, and mend the connection if that is it
#' @inheritParams send_call
#' @return A phrase if the holder cannot be reached, or else NULL.
#' @noRd
tend_connection <- function(call, transport) {
  if (clock() - call$sent < 0.2) return(NULL)
  if (transport$listen[call$k]) tend_listener(call, transport) else tend_dialer(call, transport)
}

#' Drop all connections to a client, and start afresh
#' @inheritParams client_socket
#' @noRd
reconnect <- function(transport, k) {
  suspendInterrupts({
    nanonext::reap(transport$sockets[[k]])
    transport$opened_at[k] <- NA # If no socket can be opened now, the next message tries again.
    open_client(transport, k)
  })
}

#' Connect to a client afresh if its certificate must be checked again, or it has no socket
#' @inheritParams client_socket
#' @noRd
renew_connection <- function(transport, k) {
  tls <- transport$tls[[k]]
  age <- clock() - transport$opened_at[k]
  if (is.na(age) || is_outdated(tls) || needs_handshake(tls, age)) reconnect(transport, k)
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
  # Each new try waits longer, in case the fault is a slow network.
  patience <- 4^(call$tries - 1) * min(transport$timeout / 4, 5)
  if (is.null(call$probe)) {
    if (clock() - call$connected < patience + length(call$bytes) / slow_link_speed) return(NULL)
    socket <- tryCatch(client_socket(transport, k), fspg_error = function(error) NULL)
    if (is.null(socket)) return(NULL)
    call$probe <- c(list(socket = socket), start_request(socket, ping_bytes, call$arrived))
  } else if (!nanonext::unresolved(call$probe$reply)) {
    # The reply left before the ping's, but may be the longer, so it gets a moment more.
    call$probe$ended <- call$probe$ended %||% clock()
    if (clock() - call$probe$ended < patience / 4) return(NULL)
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
  failures <- failed_handshakes(transport$sockets[[k]])
  call$failures <- call$failures %||% failures
  # One failure may be a holder that died in the middle of a handshake.
  if (failures < call$failures + 2) return(NULL)
  tls <- transport$tls[[k]]
  if (isTRUE(call$tried_both) || tls$key$certificates[[1L]]$is_self_issued) {
    advice <- certificate_advice(transport, k)
    return(paste("at", transport$places[k], "failed the TLS handshake.", advice))
  }
  transport$tls[[k]]$self_issued <- !isTRUE(tls$self_issued) # See `self_issued_copy()`.
  list2env(list(tried_both = TRUE, failures = 0), call)
  reconnect(transport, k)
  send_call(call, transport)
  NULL
}
