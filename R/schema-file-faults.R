# Signs that a file was misread, which no comparison between clients would show.

field_separators <- c(semicolons = ";", tabs = "\t", "vertical bars" = "|", commas = ",")

#' Refuse a data frame that was read from a file with the wrong header or separator
#' @param data (any) The data. Either fault leaves no column of numbers.
#' @param subject (string), client (string or NULL)
#' @param wanted (character or NULL) Names that may be those of columns, if any are known.
#' @noRd
check_file <- function(data, subject, client = NULL, wanted = NULL) {
  if (!is.data.frame(data) || !length(data) || any(plain_columns(data))) return(invisible())
  is_text <- function(column) is_categorical(column_kind(column)) || is_blank(column)
  if (!all(vapply(data, is_text, NA))) return(invisible())
  cells <- lapply(data, function(column) as_utf8(as.character(utils::head(column, 100L))))
  subject <- paste0(subject, at_client(client))
  # Under a title with one field fewer than the table, the first column becomes the rows' names.
  named_rows <- if (.row_names_info(data) > 0L) list(as_utf8(utils::head(rownames(data), 100L)))
  check_header(do.call(cbind, unname(c(named_rows, cells))), names(data), subject, wanted)
  if (length(data) == 1L) check_separated(cells[[1L]], names(data), subject)
}

#' Refuse a table whose header is among its rows
#' @param cells (matrix) Its first rows, as text.
#' @param names (character) What was read as its header.
#' @param subject,wanted (any) As in `check_file()`.
#' @noRd
check_header <- function(cells, names, subject, wanted) {
  made_up <- grepl("^(X|X[.]\\d+|V\\d+|[.]{3}\\d+|)$", names, useBytes = TRUE)
  if (any(wanted %in% names[!made_up]) || !length(wanted) && !any(made_up)) return(invisible())
  is_header <- function(row) {
    fields <- trimws(unlist(strsplit(cells[row, ], "[;,|\t]")), whitespace = "[\\h\"]")
    fields <- fields[!is.na(fields) & nzchar(fields)]
    if (length(wanted)) return(any(c(fields, make.names(fields)) %in% setdiff(wanted, names)))
    below <- if (row < nrow(cells)) cells[row + 1L, ]
    length(fields) >= max(2L, ncol(cells)) && all(text_form(fields) == "word") &&
      any(text_form(below[!is.na(below)]) == "plain")
  }
  row <- Position(is_header, seq_len(nrow(cells)))
  if (is.na(row)) return(invisible())
  fspg_abort(
    subject, " has its header in row ", row, ", which holds ",
    listed(quoted(stats::na.omit(cells[row, ]))), ". A title or a blank line was probably read in ",
    "its place. Read the file again, and skip every line above the header, as in ",
    "`read.csv(file, skip = ", row, ")`.", class = "fspg_misread_header"
  )
}

#' Refuse a table that is one column of unsplit lines
#' @param lines (character) Its first rows.
#' @param name,subject (string)
#' @noRd
check_separated <- function(lines, name, subject) {
  for (k in seq_along(field_separators)) {
    mark <- field_separators[k]
    # `read.csv()` turns the marks in the header into dots.
    header <- grepl(paste0("[.", mark, "]"), name, useBytes = TRUE)
    if (!header || !isTRUE(mean(grepl(mark, lines, fixed = TRUE)) > 0.5)) next
    fspg_abort(
      subject, " is one column of fields separated by ", names(mark), ". Read the file again with ",
      if (k == 1L) "`read.csv2(file)` or ", "`read.csv(file, sep = ", quoted(mark), ")`."
    )
  }
}

#' Warn if a data frame ends with a row of totals, as spreadsheets often do
#' @param data (data.frame), client (string or NULL)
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
#' @param client (character, factor or NULL)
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
#' @param data (data.frame or NULL), home (environment), client (character, factor or NULL)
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
