# A client's identity: its label in a fit, and how new data are matched to it.

#' The clients of rows, as a factor
#' @param client (any) A label for each row.
#' @param rows (integer) The number of rows.
#' @noRd
read_client <- function(client, rows) {
  if (is.null(client)) {
    return(structure(rep.int(1L, rows), levels = "1", class = "factor", anonymous = TRUE))
  }
  if (is.object(client) || is.character(client)) client <- bare_value(column_value(client))
  check_labels(client, "`client`", rows)
  labels <- sort(unique(c(client)))
  structure(match(client, labels), levels = make.unique(as.character(labels)), class = "factor")
}

#' The positions of labels among a fit's clients
#' @param client (vector) The labels.
#' @param known (character) The clients' names.
#' @noRd
match_clients <- function(client, known) {
  found <- match(as_utf8(as.character(client)), as_utf8(known))
  if (!is.numeric(client) || !anyNA(found)) return(found)
  # A whole number has two spellings, such as 100000 and 1e+05.
  by_value <- match(client, suppressWarnings(as.double(known)), incomparables = NA)
  ifelse(is.na(found), by_value, found)
}

#' The client of each new row, or NULL if nothing names them
#' @param client (any) The argument: labels, or the name of a column.
#' @param parts (list) From `new_parts()`.
#' @param rows (integer) The number of new rows.
#' @param known (character) The fit's clients.
#' @param column (string or NULL) The column that named them in the fit.
#' @noRd
new_row_clients <- function(client, parts, rows, known, column) {
  if (!is.null(client)) column <- if (is_string(client) && !client %in% known) client
  has_column <- function(part) is.data.frame(part) && isTRUE(column %in% names(part))
  if (all(vapply(parts, has_column, NA))) client <- lapply(parts, `[[`, column)
  client <- client_labels(client)
  client <- client %||% rep(names(parts), vapply(parts, NROW, 0L)[seq_along(names(parts))])
  if (is.null(client)) return(NULL)
  if (length(client) == 1L && is.atomic(client)) client <- rep(client, rows)
  check_labels(client, "`client`", rows)
  client
}

#' Clients' labels as plain text or numbers, read as the fit read them
#' @param values (any) A vector, or a list of vectors to stack.
#' @noRd
client_labels <- function(values) {
  if (is.list(values)) return(unlist(lapply(values, client_labels), use.names = FALSE))
  if (is.object(values)) values <- bare_value(column_value(values))
  if (is.object(values)) as.character(values) else values
}
