# A holder's socket for one analyst. A channel is an environment of the `analyst`, their `socket`
# and its `tls`, and the message that is `incoming` on it. It also keeps, by `clock()`, when it last
# had no connection (`empty_at`) and no message (`quiet_at`), and when each connection was
# `replied_at`.

# A holder that dials out cannot tell a quiet analyst from a connection that was dropped in silence.
# So it dials anew after a quiet spell, which doubles between these bounds, in seconds.
redial_seconds <- c(least = 3, most = 30)

#' A channel to an analyst, not yet open
#' @param analyst (list), max_bytes (number)
#' @param arrived (conditionVariable) What a message signals.
#' @noRd
new_channel <- function(analyst, arrived, max_bytes) {
  list2env(parent = emptyenv(), list(
    analyst = analyst, arrived = arrived, max_bytes = max_bytes, socket = NULL, retry_at = 0,
    tls = analyst$tls, quiet_spell = redial_seconds[["least"]]
  ))
}

#' Channels for a new list of analysts. Those whose connections are unchanged stay open.
#' @param channels (list), analysts (list)
#' @inheritParams new_channel
#' @noRd
update_channels <- function(channels, analysts, arrived, max_bytes) {
  connection <- function(analyst) analyst[c("name", "url", "dial", "tls")]
  updated <- lapply(analysts, function(analyst) {
    is_same <- function(channel) identical(connection(channel$analyst), connection(analyst))
    channel <- Find(is_same, channels) %||% new_channel(analyst, arrived, max_bytes)
    channel$analyst <- analyst
    channel
  })
  is_gone <- function(channel) !any(vapply(updated, identical, NA, channel))
  lapply(Filter(is_gone, channels), close_channel)
  updated
}

#' Give a channel a new socket. One that dials keeps the old one if that fails.
#' @param channel (environment)
#' @noRd
open_channel <- function(channel) {
  analyst <- channel$analyst
  tls <- current_tls(channel$tls)
  socket <- open_socket("rep", analyst$url, tls, !analyst$dial, channel$max_bytes)
  close_channel(channel)
  if (!is.null(channel$tls$valid) && is_outdated(channel$tls)) {
    fspg_note(tls_notes(tls, !analyst$dial))
  }
  list2env(envir = channel, list(
    socket = socket, tls = tls, empty_at = clock(), quiet_at = clock(), replied_at = numeric()
  ))
  await_message(channel)
}

#' Drop a channel's connections
#' @param channel (environment)
#' @noRd
close_channel <- function(channel) {
  if (is.null(channel$socket)) return(NULL)
  nanonext::reap(channel$socket)
  # Another thread signals `arrived` as the wait ends. It must finish before that can be freed.
  nanonext::stop_aio(channel$incoming)
  channel$socket <- NULL
}

#' Start to wait for a channel's next message
#' @param channel (environment)
#' @param extra (number) Seconds to wait beyond the quiet spell, before dialling anew.
#' @noRd
await_message <- function(channel, extra = 0) {
  channel$incoming <- nanonext::recv_aio(channel$socket, mode = "raw", cv = channel$arrived)
  channel$redial_at <- if (channel$analyst$dial) clock() + channel$quiet_spell + extra else Inf
}

#' The message that has come on a channel, or NULL. The channel is mended if it needs to be.
#' @param channel (environment)
#' @noRd
next_message <- function(channel) {
  if (!is.null(channel$socket) && is_outdated(channel$tls)) close_channel(channel)
  if (is.null(channel$socket)) return(reopen_channel(channel))
  if (nanonext::unresolved(channel$incoming)) return(tend_channel(channel))
  bytes <- channel$incoming$data
  if (!is.raw(bytes)) {
    await_message(channel)
    return(NULL)
  }
  channel$sender <- as.character(nanonext::pipe_id(channel$incoming))
  if (!needs_handshake(channel$tls, handshake_age(channel, bytes))) return(bytes)
  # The analyst sends the message again after a new handshake, and nothing has been charged for it.
  # All connections go together, so a reply that has just been sent on another gets time to leave.
  others <- channel$replied_at[names(channel$replied_at) != channel$sender]
  Sys.sleep(max(others + 0.5 - clock(), 0))
  close_channel(channel)
  reopen_channel(channel)
}

#' The seconds between a connection's handshake and the sending of the message that has come on it
#'
#' The handshake was after the socket was last seen without connections. Time that the message may
#' have spent on the way, or in waiting while others were answered, is not held against it.
#' @param channel (environment), bytes (raw)
#' @noRd
handshake_age <- function(channel, bytes) {
  arrived <- max(channel$quiet_at, channel$replied_at[channel$sender], na.rm = TRUE)
  arrived - length(bytes) / slow_link_speed - channel$empty_at
}

#' Look after a channel on which no message is waiting
#' @param channel (environment)
#' @noRd
tend_channel <- function(channel) {
  channel$quiet_at <- clock()
  if (connections(channel$socket) > 0) {
    if (clock() <= channel$redial_at) return(NULL)
    channel$quiet_spell <- min(2 * channel$quiet_spell, redial_seconds[["most"]])
    return(reopen_channel(channel))
  }
  channel$empty_at <- clock()
  channel$replied_at <- numeric()
  if (!channel$analyst$dial) return(NULL)
  # nanonext is dialling already.
  channel$quiet_spell <- redial_seconds[["least"]]
  channel$redial_at <- clock() + channel$quiet_spell
  has_copy <- isFALSE(channel$tls$key$certificates[[1L]]$is_self_issued)
  if (!has_copy || failed_handshakes(channel$socket) < 2) return(NULL)
  channel$tls$self_issued <- !isTRUE(channel$tls$self_issued) # See `self_issued_copy()`.
  reopen_channel(channel)
}

#' Open a channel while serving. A failure is told once, and tried again each second.
#' @param channel (environment)
#' @noRd
reopen_channel <- function(channel) {
  if (clock() < channel$retry_at) return(NULL)
  has_failed <- channel$retry_at > 0
  channel$retry_at <- 0
  tryCatch(suppressWarnings(open_channel(channel)), error = function(error) {
    if (!has_failed) fspg_note(conditionMessage(error))
    channel$retry_at <- clock() + 1
  })
  NULL
}

#' Send the reply to a channel's message, and wait for the next
#' @param channel (environment), bytes (raw)
#' @noRd
send_reply <- function(channel, bytes) {
  nanonext::send(channel$socket, bytes, mode = "raw", block = 1000L)
  channel$replied_at[channel$sender] <- clock()
  channel$quiet_spell <- redial_seconds[["least"]]
  await_message(channel, length(bytes) / slow_link_speed)
}
