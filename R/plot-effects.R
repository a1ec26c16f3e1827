# What the plot of client effects shows.

#' Clients' effects, the largest first, as the terms of a plot of dots
#' @param table (data.frame) From `client_effects()`, one fit for each tau.
#' @noRd
effect_contents <- function(table) {
  table <- table[!is.na(table$effect), ]
  client <- as_utf8(table$client)
  clients <- names(sort(-tapply(table$effect, client, sum)))
  label <- "Intercept, less the typical one"
  if (length(clients) > 50L) {
    label <- paste0(label, " (50 of ", length(clients), " clients, evenly spaced)")
    clients <- clients[round(seq(1, length(clients), length.out = 50L))]
  }
  table <- data.frame(
    term = factor(client, clients), table[c("tau", "lambda")], estimate = table$effect
  )
  list(kind = "dots", table = table[!is.na(table$term), ], label = label)
}
