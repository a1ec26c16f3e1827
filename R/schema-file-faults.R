# Signs that a file was misread, which no comparison between clients would show.

#' Refuse a data frame that is one column of unsplit lines
#' @param data (any) The data.
#' @param subject (string) What the message calls them.
#' @param client (string or NULL) Who holds them.
#' @noRd
check_separated <- function(data, subject, client = NULL) {
  single <- is.data.frame(data) && length(data) == 1L
  if (!single || !is_categorical(column_kind(data[[1L]]))) return(invisible())
  lines <- as_utf8(as.character(utils::head(data[[1L]], 100L)))
  marks <- c(semicolons = ";", tabs = "\t", "vertical bars" = "|", commas = ",")
  for (k in seq_along(marks)) {
    # `read.csv()` turns the marks in the header into dots.
    header <- grepl(paste0("[.", marks[k], "]"), names(data), useBytes = TRUE)
    if (!header || !isTRUE(mean(grepl(marks[k], lines, fixed = TRUE)) > 0.5)) next
    fspg_abort(
      subject, at_client(client), " is one column of fields separated by ", names(marks)[k],
      ". Read the file again with ", if (k == 1L) "`read.csv2(file)` or ",
      "`read.csv(file, sep = ", quoted(marks[k]), ")`."
    )
  }
}

#' Warn if a data frame ends with a row of totals, as spreadsheets often do
#' @param data (data.frame) The rows.
#' @param client (string or NULL) Who holds them.
#' @noRd
warn_total_row <- function(data, client = NULL) {
  for (k in which(!plain_columns(data))) {
    column <- .subset2(data, k)
    if (!(is.character(column) || is.factor(column)) || length(column) < 3L) next
    last <- as.character(bare_value(take_rows(column, length(column))))
    total <- grepl("^\\s*((grand )?totals?|sum):?\\s*$", last, ignore.case = TRUE, useBytes = TRUE)
    if (!total || sum(as.character(bare_value(column)) == last, na.rm = TRUE) > 1L) next
    fspg_warn(
      "The last row", at_client(client), " has ", quoted(last), " in column ",
      quoted(names(data)[k]), ". If it is a row of totals, remove it.", class = "fspg_total_row"
    )
  }
}

#' Refuse dates before the year 100, which is where `as.Date()` puts "31/01/2024"
#' @param values (any) A column, or something computed from one.
#' @param name (string) Its name or code.
#' @param client (character, factor or NULL) Who holds the rows: one name, or one for each row.
#' @noRd
check_date_range <- function(values, name, client = NULL) {
  if (!inherits(values, c("Date", "POSIXct"))) return(invisible())
  days <- unclass(values) / if (inherits(values, "Date")) 1 else 86400
  row <- match(TRUE, is.finite(days) & days < unclass(as.Date("0100-01-01")))
  if (is.na(row)) return(invisible())
  fspg_abort(
    "The date ", quoted(name), at_row(client, row), " is before the year 100, so a day was ",
    "probably read as its year. Give the format, as in `as.Date(column, format = \"%d/%m/%Y\")`."
  )
}

#' Refuse a conversion that turns dates into NA, as one format does to dates in another
#' @param text (any) What it was given.
#' @param dates (Date or POSIXct) What it gave.
#' @param code (call) The conversion.
#' @param client (character, factor or NULL) Who holds the rows.
#' @noRd
check_dates_read <- function(text, dates, code, client) {
  if (!is_categorical(column_kind(text)) || length(text) != length(dates)) return(invisible())
  unread <- unique(as.character(text[is.na(dates) & !is.na(text)]))
  unread <- unread[text_form(unread) == "date"]
  # One or two may be slips, such as 30 February.
  if (length(unread) < 3L) return(invisible())
  fspg_abort(
    quoted(deparse1(code)), " cannot read the date ", quoted(unread[1L]),
    at_row(client, match(unread[1L], text)), ", nor ", length(unread) - 1L, " more. Convert the ",
    "column at each client, with the format that it has there."
  )
}

#' Check the dates that code uses, and those that it reads from text
#' @param code (list) The code of variables.
#' @param data (data.frame or NULL) The rows.
#' @param home (environment) Where the code was written.
#' @param client (character, factor or NULL) Who holds the rows.
#' @noRd
check_dates <- function(code, data, home, client) {
  special <- names(data)[!plain_columns(data %||% list())]
  if (!length(special)) return(invisible())
  for (name in intersect(special, expression_names(code))) {
    check_date_range(.subset2(data, name), name, client)
  }
  check <- function(part) {
    if (is.call(part) && function_name(part) %in% c("as.Date", "as.POSIXct")) {
      dates <- try_code(part, data, home)
      check_date_range(dates, deparse1(part), client)
      if (anyNA(dates)) check_dates_read(try_code(part[[2L]], data, home), dates, part, client)
    }
    NULL
  }
  for (own in code[is.na(symbol_names(code))]) rewrite_code(own, check)
}
