# An analyst's reservations of the holders' budgets. Holders before version 3 take none.

#' Reserve a fit's whole cost at every holder, or signal a refusal
#'
#' All analysts ask the holders one at a time, in the order of their ledgers' nonces. So of two fits
#' that cannot both be paid for, one is refused before it holds anything that the other needs.
#' @param spending (environment) From `new_spending()`. Call `release_budget()` on it in any case.
#' @noRd
reserve_budget <- function(spending) {
  clients <- spending$clients
  nonces <- vapply(clients$declarations, function(own) as_hex(own$nonce), "")
  # The next request follows each answer once the slowest holder has answered too.
  seconds <- min(clients$transport$timeout + 10, max_reservation_seconds)
  for (k in intersect(order(nonces, method = "radix"), which(clients$versions >= 3L))) {
    spending$reserved_at <- c(spending$reserved_at, k)
    reply <- send_reservation(spending, k, spending$budget, seconds)[[1L]]
    if (!is.character(reply)) next
    reply[] <- paste(sub("the hello", "the reservation", reply, fixed = TRUE), "Nothing was spent.")
    without_faults(list(reply), clients, k)
  }
}

#' Give back what a fit has not spent. At a holder that cannot be reached, it expires instead.
#' @param spending (environment) From `new_spending()`.
#' @noRd
release_budget <- function(spending) {
  if (!length(spending$reserved_at)) return(invisible())
  transport <- spending$clients$transport
  timeout <- transport$timeout
  on.exit(transport$timeout <- timeout)
  # The fit may have just ended by waiting in vain for one of them.
  transport$timeout <- min(timeout, 5)
  tryCatch(send_reservation(spending, spending$reserved_at, 0, 0), fspg_error = identity)
  invisible()
}

#' The replies to a reservation, as from `send_round()`. It is not counted among a fit's rounds.
#' @param spending (environment), who (integer)
#' @inheritParams write_reservation
#' @noRd
send_reservation <- function(spending, who, rho, seconds) {
  clients <- spending$clients
  traffic <- clients$traffic
  on.exit(clients$traffic <- traffic)
  body <- write_reservation(spending$ticket, rho, seconds)
  send_round(clients, "hello", list(body), list(raw(16L)), who)
}
