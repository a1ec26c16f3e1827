# Arguments that have a value for each row, or a vector for each client.

#' A finite number for each row
#' @param values (any), subject (string), rows (integer), client (string, factor or NULL)
#' @param lower (number)
#' @noRd
read_values <- function(values, subject, rows, client, lower = -Inf) {
  values <- as_numbers(values, subject, rows, if (is.character(client)) client)
  check_values(values, subject, client, lower = lower)
  values
}

#' A number for each row, finite or not
#' @param values (any) A vector, or a single column.
#' @param subject (string), rows (integer), client (string or NULL)
#' @noRd
as_numbers <- function(values, subject, rows, client = NULL) {
  if (is.double(values) && is.vector(values) && length(values) == rows) return(values)
  if (is.data.frame(values) && ncol(values) == 1L) values <- values[[1L]]
  if (inherits(values, "Matrix")) values <- as.matrix(values)
  values <- bare_value(column_value(values))
  check_numeric(values, subject, client)
  check_labels(values, subject, rows, client)
  as.double(values)
}

#' Refuse values that are missing or infinite
#' @param values (numeric), subject (string), lower (number)
#' @param client (character, factor or NULL) Who holds them: one name, or one for each row.
#' @param origin (list or NULL) If rows were dropped, the `rows` that are left and the `client` of
#'   every row, so that the message counts as the user does.
#' @noRd
check_values <- function(values, subject, client = NULL, origin = NULL, lower = -Inf) {
  if (is.finite(sum(values)) && (lower == -Inf || !any(values < lower))) return(invisible())
  row <- match(FALSE, is.finite(values) & values >= lower)
  if (is.na(row)) return(invisible())
  value <- values[row]
  place <- if (is.null(origin)) at_row(client, row) else at_row(origin$client, origin$rows[row])
  fspg_abort(
    subject, " is ", if (is.na(value)) paste0("missing (", value, ")") else signif(value, 4),
    place, ". ",
    if (is.finite(value)) paste0("It must be at least ", lower) else "It must be finite",
    ": correct or remove that row", if (is.na(value)) ", or use a formula, which drops it", "."
  )
}

#' Refuse anything but a label for each row
#' @param labels (any), subject (string), rows (integer), client (string or NULL)
#' @noRd
check_labels <- function(labels, subject, rows, client = NULL) {
  if (!is.atomic(labels) || NCOL(labels) != 1L) {
    fspg_abort(subject, at_client(client), " must be a vector, not ", described(labels), ".")
  }
  if (length(labels) != rows) {
    fspg_abort(
      subject, at_client(client), " has length ", length(labels), ", but there ",
      if (rows == 1L) "is " else "are ", counted(rows, "row"), ". Give one value for each row."
    )
  }
}

#' Refuse a missing label
#' @param labels (atomic), subject (string)
#' @param client (character, factor or NULL) Who holds them: one name, or one for each row.
#' @param rows (integer) The rows to look at.
#' @noRd
check_no_missing <- function(labels, subject, client = NULL, rows = seq_along(labels)) {
  if (!anyNA(labels)) return(invisible())
  row <- rows[match(TRUE, is.na(labels[rows]))]
  if (!is.na(row)) {
    fspg_abort(subject, " is missing (NA)", at_row(client, row), ". Every row needs one.")
  }
}

#' The phrase that places a fault in a row
#' @param client (character, factor or NULL) Who holds the rows: one name, or one for each row.
#' @param row (integer)
#' @noRd
at_row <- function(client, row) {
  holder <- holder_of(client, row)
  # Frames that were stacked from a list count rows within the client, as the user sees them.
  if (isTRUE(attr(client, "stacked"))) row <- row - match(holder, client) + 1L
  paste0(" in row ", row, at_client(holder))
}

#' The client that holds a row
#' @param client (character, factor or NULL) One name, or one for each row.
#' @param row (integer)
#' @noRd
holder_of <- function(client, row) {
  if (is.null(attr(client, "anonymous"))) as.character(client[min(row, length(client))])
}
