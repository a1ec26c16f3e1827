# The loop in which a holder answers, on a channel for each analyst.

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
  unique(unlist(lapply(analysts, function(analyst) tls_notes(analyst$tls, !analyst$dial))))
}
