# Dates and times that were left as text would become a factor with a level for each day.

#' Which pieces of text are written as a date, a time of day, or both
#' @param text (character) UTF-8 text without spaces at its ends.
#' @noRd
is_date_text <- function(text) {
  day <- "(0?[1-9]|[12]\\d|3[01])(st|nd|rd|th)?"
  month <- "(0?[1-9]|1[0-2])"
  word <- "(jan|feb|m\\S{1,2}r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])\\p{L}*[.]?"
  year <- "(1[6-9]|2[01])\\d\\d"
  any_year <- paste0("(", year, "|\\d\\d)")
  date <- paste(sep = "|",
    paste0(year, "[-/.]", month, "[-/.]", day), paste0(year, "[-/]", "(0[1-9]|1[0-2])"),
    paste0(day, "[-/.] ?", day, "[-/.] ?", any_year), paste0(month, "/", year),
    paste0("(", day, "[.]?[-/ ]?)?", word, ",?[-/ ]?", any_year),
    paste0(word, "[-/ ]", day, ",?[-/ ]", any_year), paste0(year, "[-/ ]", word, "[-/ ]", day)
  )
  time <- "([01]?\\d|2[0-4]):[0-5]\\d(:[0-6]\\d([.,]\\d+)?)?( ?[ap]m)? ?([a-z]{1,4}|[-+][\\d:]+)?"
  weekday <- "((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
  pattern <- paste0("^(", weekday, "(", date, ")((t|:|,? +)", time, ")?|", time, ")$")
  grepl(pattern, text, ignore.case = TRUE, perl = TRUE)
}

#' Whether distinct values are dates or times, but for a few
#' @param text (character) Distinct values, none NA.
#' @param form (character) From `text_form()`.
#' @noRd
reads_as_dates <- function(text, form = text_form(text)) {
  dates <- sum(form == "date")
  dates > 0L && dates >= 4 * sum(!form %in% c("date", "missing"))
}

#' How to convert dates or times. Where day and month could be either way round, it gives both.
#' @param text (character)
#' @noRd
date_advice <- function(text) {
  text <- trimws(utils::head(text, 1000L))
  has <- function(pattern) all(grepl(pattern, text))
  clock <- if (has("\\d:\\d\\d:\\d\\d")) "%H:%M:%S" else if (has("\\d:\\d\\d")) "%H:%M"
  if (length(clock) && has("[AaPp][Mm]$")) clock <- paste(sub("%H", "%I", clock), "%p")
  if (has("^\\d+:")) {
    return(paste0("Convert it with `as.difftime(column, \"", clock, "\", units = \"hours\")`."))
  }
  mark <- sub("^[[:alnum:]]+([-/. ]?).*", "\\1", text[1L])
  orders <- if (has("^\\d{4}")) "%Y %m %d" else c("%d %m %Y", "%m %d %Y", "%d %b %Y", "%b %d, %Y")
  if (!has("\\d{4}")) orders <- sub("%Y", "%y", orders)
  formats <- gsub(" ", mark, orders)
  if (length(clock)) formats <- paste0(formats, if (has("\\dT\\d")) "T" else " ", clock)
  formats <- Filter(function(format) !anyNA(strptime(text, format, "UTC")), formats)
  formats <- if (length(formats)) paste0(" ", quoted(formats)) else " "
  code <- if (length(clock)) "`as.POSIXct(column, tz = , format =" else "`as.Date(column, format ="
  paste0("Convert it with ", listed(paste0(code, formats, ")`"), last = "or"), ".")
}

#' The message for a column of dates or times that was left as text
#' @param text (character or factor), name (string), client (string or NULL)
#' @noRd
text_dates_message <- function(text, name, client) {
  paste0(
    "Column ", quoted(name), at_client(client), " holds text, ", text_culprit(text, TRUE)$phrase,
    " For a term for each value, write `factor(", as_code(name), ")` in the formula."
  )
}
