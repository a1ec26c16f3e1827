# What both ends of the private protocol must know.

# The body of a hello in the private protocol. An exact analyst's is empty, or a schema.
private_hello <- charToRaw("private 1")

# How a hello starts if it reserves some of a budget. `?fspg_protocol` has the rest.
reservation_mark <- charToRaw("reserve 1")

# A reservation is known by a random ticket. Each request that draws on it starts with that ticket.
ticket_bytes <- 8L

# No reservation lasts for longer than this without being drawn on.
max_reservation_seconds <- 600

#' The body of a hello that reserves some of a budget, in place of what its ticket held before
#' @param ticket (raw)
#' @param rho (number) 0 releases the reservation.
#' @param seconds (number) How long it lasts unless it is drawn on.
#' @noRd
write_reservation <- function(ticket, rho, seconds) {
  c(reservation_mark, ticket, writeBin(as.double(c(rho, seconds)), raw(), endian = "little"))
}

#' The `ticket` in hexadecimal, `rho` and `seconds` of a reservation, or NULL for any other body
#' @param body (raw)
#' @noRd
read_reservation <- function(body) {
  mark <- seq_along(reservation_mark)
  if (!identical(body[mark], reservation_mark)) return(NULL)
  numbers <- readBin(utils::tail(body, 16L), "double", 2L, endian = "little")
  is_whole <- length(body) == length(mark) + ticket_bytes + 16L
  if (!is_whole || !all(is.finite(numbers) & numbers >= 0)) {
    fspg_abort("A reservation is a ticket, a rho and a number of seconds.", code = "malformed")
  }
  list(
    ticket = leading_ticket(body[-mark]), rho = numbers[1L],
    seconds = min(numbers[2L], max_reservation_seconds)
  )
}

#' The ticket with which some bytes start, in hexadecimal
#' @param bytes (raw)
#' @noRd
leading_ticket <- function(bytes) as_hex(bytes[seq_len(ticket_bytes)])
