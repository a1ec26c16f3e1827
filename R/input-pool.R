# Stacking the data frames of clients, column by column and by name.

#' One data frame with every client's rows
#' @param data (list) From `read_data()`.
#' @param wanted (character) The columns that the model uses.
#' @param unpooled (character) Those of them that only need their places held.
#' @noRd
pool_data <- function(data, wanted, unpooled) {
  if (length(data) <= 1L) return(if (length(data)) data[[1L]])
  rows <- vapply(data, nrow, 0L)
  # A client without rows has nothing to disagree about.
  if (any(rows > 0L)) data <- data[rows > 0L]
  for (client in names(data)) check_unique_columns(names(data[[client]]), wanted, client)
  shared_names(c(lapply(data, function(own) intersect(wanted, names(own)))))
  wanted <- intersect(wanted, names(data[[1L]]))
  # One vector serves them all. It is infinite, so that no fit can use it unnoticed.
  placeholder <- if (length(unpooled)) rep(Inf, sum(rows))
  columns <- lapply(stats::setNames(nm = wanted), function(name) {
    if (name %in% unpooled) placeholder else pool_column(lapply(data, .subset2, name), name)
  })
  structure(columns, class = "data.frame", row.names = seq_len(sum(rows)))
}

#' Whether a column is numbers and nothing more
#' @param column (any) The column.
#' @noRd
is_plain_numeric <- function(column) is.numeric(column) && is.vector(column)

#' One column from its pieces
#' @param pieces (list) Each client's, named by client.
#' @param name (string) The column's name.
#' @noRd
pool_column <- function(pieces, name) {
  if (all(vapply(pieces, is_plain_numeric, NA))) return(unlist(pieces, use.names = FALSE))
  blank <- vapply(pieces, is_blank, NA)
  if (all(blank)) return(rep(NA, sum(lengths(pieces))))
  typed <- pieces[!blank]
  check_mixed_text(typed, name)
  variable <- agree_variable(lapply(typed, describe_variable), name)
  if (is_categorical(variable$kind)) return(pool_levels(pieces, typed, variable))
  pieces[blank] <- lapply(pieces[blank], conform, prototype(typed[[1L]]), name)
  do.call(if (is.matrix(typed[[1L]])) rbind else c, unname(pieces))
}

#' One categorical column from its pieces
#' @param pieces (list) Each client's.
#' @param typed (list) Those that hold a value.
#' @param variable (list) From `agree_variable()`.
#' @noRd
pool_levels <- function(pieces, typed, variable) {
  text <- unlist(lapply(pieces, as.character), use.names = FALSE)
  if (variable$kind == "text") return(text)
  alike <- length(unique(lapply(typed, levels))) == 1L
  levels <- if (alike) levels(typed[[1L]]) else variable$levels
  structure(
    match(text, levels),
    levels = levels, class = c(if (variable$kind == "ordered") "ordered", "factor"),
    contrasts = if (alike) attr(typed[[1L]], "contrasts")
  )
}

#' Refuse a column that is numeric at some clients and text at others, showing the text
#' @param pieces (list) Each client's, named by client.
#' @param name (string) The column's name.
#' @noRd
check_mixed_text <- function(pieces, name) {
  families <- kind_family(vapply(pieces, column_kind, ""))
  clients <- names(pieces)[match(c("numeric", "text"), families)]
  if (anyNA(clients)) return(invisible())
  fspg_abort(
    "Column ", quoted(name), " is numeric", at_client(clients[1L]), " but text",
    at_client(clients[2L]), ", ", text_culprit(pieces[[clients[2L]]], always = TRUE)$phrase,
    " It needs the same type at every client."
  )
}
