# A fit reserves its cost before it spends any, so that two fits cannot both run out halfway.
# Reservations are in the ledger, where every server that shares it sees them. They only ever cause
# refusals, so the guarantee does not rest on them, nor on the clock.

#' The ledger's record of a reservation: "reserve TICKET 0 RHO SECONDS EXPIRES"
#'
#' Version 0.2.0 reads the third field of any record as a charge, which is why that is 0.
#' @param reservation (list) From `read_reservation()`. It takes the place of its ticket's last.
#' @noRd
reservation_record <- function(reservation) {
  expires <- as.numeric(Sys.time()) + reservation$seconds
  numbers <- sprintf("%.17g", c(reservation$rho, reservation$seconds, expires))
  paste(c("reserve", reservation$ticket, "0", numbers), collapse = " ")
}

#' The reservations in force after one more record
#' @param reservations (list) By ticket.
#' @param fields (character) The words of a `reservation_record()`.
#' @noRd
replay_reservation <- function(reservations, fields) {
  numbers <- stats::setNames(as.double(fields[4:6]), c("rho", "seconds", "expires"))
  reservations[[fields[2L]]] <- c(list(ticket = fields[2L]), numbers)
  current_reservations(reservations)
}

#' The reservations that are neither used up, released nor expired
#' @param reservations (list)
#' @noRd
current_reservations <- function(reservations) {
  now <- as.numeric(Sys.time())
  # A clock that was set back must not lock up a budget.
  is_current <- function(one) now < one$expires && one$expires < now + 2 * max_reservation_seconds
  Filter(function(one) one$rho > 0 && is_current(one), reservations)
}

#' The rho that is reserved
#' @param state (list) A privacy ledger's.
#' @param but (string or NULL) A ticket whose reservation is not counted.
#' @noRd
rho_reserved <- function(state, but = NULL) {
  held <- current_reservations(state$reservations)
  sum(vapply(held[setdiff(names(held), but)], `[[`, 0, "rho"))
}

#' Refuse a cost that the budget cannot pay without what other fits have reserved
#' @param holder (list), state (list), rho (number)
#' @param ticket (string) Whose cost it is.
#' @noRd
check_affordable <- function(holder, state, rho, ticket) {
  reserved <- rho_reserved(state, but = ticket)
  left <- holder$rho - sum(state$charges) - reserved
  if (rho <= left) return(invisible())
  fspg_abort(
    "Its privacy budget cannot pay for this. What is left",
    if (reserved > 0) ", besides what another fit has reserved,", " allows an epsilon of ",
    round_down(epsilon_of(left, holder$declaration$delta)), ".", code = "budget"
  )
}

#' Make or release a reservation
#' @param holder (list)
#' @param reservation (list) From `read_reservation()`.
#' @noRd
answer_reservation <- function(holder, reservation) {
  update_ledger(holder$ledger, function(state) {
    if (reservation$rho > 0) {
      check_affordable(holder, state, reservation$rho, reservation$ticket)
    } else if (is.null(state$reservations[[reservation$ticket]])) {
      return(NULL)
    }
    reservation_record(reservation)
  })
  list(kind = "description", body = raw(), detail = sprintf("reserved=%g", reservation$rho))
}

#' The record that takes a charge out of a reservation and renews the rest, or NULL if there is none
#' @param state (list), ticket (string), charge (number)
#' @noRd
draw_on_reservation <- function(state, ticket, charge) {
  reservation <- current_reservations(state$reservations)[[ticket]]
  if (is.null(reservation)) return(NULL)
  reservation$rho <- max(reservation$rho - charge, 0)
  reservation_record(reservation)
}
