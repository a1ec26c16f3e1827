# Arguments that are a list with an element for each client.

#' The names of a list of clients, with positions for those that have none
#' @param x (list) An element for each client.
#' @param subject (string)
#' @noRd
client_names <- function(x, subject) {
  if (!length(x)) fspg_abort(subject, " is an empty list: there are no clients and no rows.")
  names <- names(x)
  if (is.null(names)) return(as.character(seq_along(x)))
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- which(blank)
  if (anyDuplicated(names)) {
    fspg_abort(
      subject, " has more than one client named ", quoted(names[anyDuplicated(names)]),
      ". Give each its own name."
    )
  }
  names
}

#' A list with an element for each client, matched by name if both have names
#' @param values (any), subject (string)
#' @param x (list) The clients' data.
#' @noRd
per_client <- function(values, subject, x) {
  if (!is.list(values) || length(values) != length(x)) {
    found <- if (is.list(values)) paste("a list of length", length(values)) else described(values)
    fspg_abort(
      subject, " must be a list with a vector for each of the ", counted(length(x), "client"),
      ", not ", found, "."
    )
  }
  if (is.null(names(x)) || is.null(names(values)) || identical(names(values), names(x))) {
    return(values)
  }
  clients <- client_names(x, "`x`")
  order <- match(clients, client_names(values, subject))
  if (anyNA(order)) {
    fspg_abort(
      subject, " has no element for ", named("client", clients[is.na(order)]), ". Its names are ",
      listed(quoted(names(values))), ": correct them, or `unname()` it to match by position."
    )
  }
  values[order]
}

#' As `per_client()`, for an argument that all clients have or none
#' @param values (any), subject (string)
#' @param x (list) The clients' data.
#' @noRd
optional_per_client <- function(values, subject, x) {
  if (is.null(values)) return(NULL)
  values <- per_client(values, subject, x)
  absent <- vapply(values, is.null, NA)
  if (any(absent)) {
    client <- client_names(x, "`x`")[absent][1L]
    fspg_abort(subject, " is NULL", at_client(client), ". Give one value for each row.")
  }
  values
}
