# A holder's sockets, and the loop that answers on them. Each analyst has a channel, an environment
# of the `analyst`, their `socket`, and the message that is `incoming` on it.

# A holder that dials out cannot tell a quiet analyst from a connection that was dropped in silence.
# So it dials anew after a quiet spell, which doubles between these bounds, in seconds.
redial_seconds <- c(least = 3, most = 30)

#' Answer analysts until none has sent anything for a while
#' @param next_analysts (function) From `analyst_source()`.
#' @param server (list) From `exact_server()`, or the like.
#' @param audit,idle,max_bytes (any) As in `serve_client()`.
#' @return The audit log's path.
#' @noRd
run_server <- function(next_analysts, server, audit, idle, max_bytes) {
  arrived <- nanonext::cv()
  analysts <- next_analysts()
  channels <- lapply(analysts, new_channel, arrived, max_bytes)
  on.exit(lapply(channels, close_channel))
  lapply(channels, open_channel)
  log <- open_audit(audit, c(server$summary, list(analysts = analyst_labels(analysts))))
  fspg_note(c(
    paste0("Serving ", server$serving, " ", channel_places(analysts), "."),
    paste0("The audit log is ", log$path, "."), analyst_notes(analysts), server$notes
  ))
  last <- clock()
  while (clock() - last <= idle) {
    nanonext::until_(arrived, 250L)
    analysts <- next_analysts()
    if (!is.null(analysts)) {
      channels <- update_channels(channels, analysts, arrived, max_bytes)
      log$settings$analysts <- analyst_labels(analysts)
      try_audit(log, event_entry("analysts", log$settings["analysts"]))
      fspg_note(c(paste0("Now serving ", channel_places(analysts), "."), analyst_notes(analysts)))
    }
    for (channel in channels) {
      bytes <- next_message(channel)
      if (is.null(bytes)) next
      send_reply(channel, audited_reply(log, bytes, channel$analyst, server$respond))
      last <- clock()
    }
  }
  log$path
}

#' Where analysts are served, as a phrase
#' @param analysts (list)
#' @noRd
channel_places <- function(analysts) {
  if (!length(analysts)) return("to no one")
  listed(most = 20L, vapply(analysts, function(analyst) {
    paste("to", quoted(analyst$name), if (analyst$dial) "by dialling" else "at", analyst$url)
  }, ""))
}

#' What a holder should hear about its key and its analysts' certificates
#' @param analysts (list)
#' @noRd
analyst_notes <- function(analysts) {
  unique(unlist(lapply(analysts, function(analyst) {
    tryCatch(suppressWarnings(tls_notes(analyst$tls, !analyst$dial)), error = conditionMessage)
  })))
}

#' A channel to an analyst, not yet open
#' @param analyst (list), max_bytes (number)
#' @param arrived (conditionVariable) What a message signals.
#' @noRd
new_channel <- function(analyst, arrived, max_bytes) {
  list2env(parent = emptyenv(), list(
    analyst = analyst, arrived = arrived, max_bytes = max_bytes, socket = NULL, retry_at = 0,
    expires = Inf, quiet_spell = redial_seconds[["least"]]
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
  times <- expiry_times(analyst$tls)
  socket <- open_socket("rep", analyst$url, analyst$tls, !analyst$dial, channel$max_bytes)
  close_channel(channel)
  channel$socket <- socket
  channel$expires <- min(times[times >= as.numeric(Sys.time()) - 1], Inf)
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
  # Certificates are checked only in a handshake, so one that has expired needs a new handshake.
  if (as.numeric(Sys.time()) > channel$expires + 1) {
    close_channel(channel)
    channel$expires <- Inf
    fspg_note(analyst_notes(list(channel$analyst)))
  }
  if (is.null(channel$socket)) return(reopen_channel(channel))
  if (!nanonext::unresolved(channel$incoming)) {
    if (is.raw(channel$incoming$data)) return(channel$incoming$data)
    await_message(channel)
  } else if (clock() > channel$redial_at) {
    if (connections(channel$socket) == 0) {
      # nanonext is dialling already.
      channel$quiet_spell <- redial_seconds[["least"]]
      channel$redial_at <- clock() + channel$quiet_spell
      return(NULL)
    }
    channel$quiet_spell <- min(2 * channel$quiet_spell, redial_seconds[["most"]])
    reopen_channel(channel)
  }
  NULL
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
  channel$quiet_spell <- redial_seconds[["least"]]
  await_message(channel, length(bytes) / slow_link_speed)
}
