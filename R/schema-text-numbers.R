# Numbers that were read as text would become a factor with a level for each value.

missing_marks <- c(
  "", "?", "??", ".", "..", "...", "-", "--", "---", "\u2013", "\u2014", "*", "na", "n/a", "n.a.",
  "n.a", "nan", "null", "missing", "#n/a", "#na", "#null!", "#div/0!", "#value!", "#num!", "\\n"
)

# Up to this many distinct numbers may well be codes for categories.
most_codes <- 10L

#' How each piece of text is written
#' @param text (character) Distinct values, none NA.
#' @return For each, "plain", "missing", "separated" (by commas, spaces or the like), "adorned"
#'   (with a currency or per cent sign, say), "date" or "word".
#' @noRd
text_form <- function(text) {
  text <- trimws(as_utf8(text), whitespace = "[\\h\\v]")
  form <- replace(rep("word", length(text)), tolower(text) %in% missing_marks, "missing")
  digits <- which(grepl("\\d", text, perl = TRUE) & form == "word")
  if (!length(digits)) return(form)
  has <- function(pattern) digits[grepl(pattern, text[digits], perl = TRUE)]
  form[has("^[-+(\u2212]?\\p{Sc}?\\h?-?\\d[\\d.,\\h]*[\\p{Sc}%)-]?$")] <- "adorned"
  form[has("^[-+]?\\d*,\\d+([eE][-+]?\\d+)?$")] <- "separated"
  form[has("^[-+]?\\d{1,3}([,.'\u2019\\h]\\d{2,3})*(?1)(?<=\\d{3})([.,]\\d+)?$")] <- "separated"
  form[has("^[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?$")] <- "plain"
  digits <- digits[form[digits] != "plain"]
  if (length(digits)) form[digits[is_date_text(text[digits])]] <- "date"
  form
}

#' Whether distinct values are numbers, not names of categories
#' @param text (character) Distinct values.
#' @param form (character) From `text_form()`.
#' @param declared (flag) Whether they are the levels of a factor, which the user may have meant.
#' @noRd
reads_as_numbers <- function(text, form, declared) {
  words <- sum(form %in% c("word", "date"))
  numbers <- sum(form != "missing") - words
  if (numbers == 0L) return(FALSE)
  if (words == 0L && any(form %in% c("missing", "separated"))) return(TRUE)
  many <- numbers > most_codes
  if (!all(form == "plain")) return(many & numbers >= 4 * words)
  fractions <- any(grepl(".", text, fixed = TRUE))
  if (declared) many & fractions else many | fractions
}

#' The first value that stopped a column from being read as numbers or dates
#' @param column (character or factor)
#' @param always (flag) Whether to name a value even if the column looks like categories.
#' @return NULL, or a list of its `row`, a `phrase` that shows it and says what to do, and
#'   `dates` if that is what they are.
#' @noRd
text_culprit <- function(column, always = FALSE) {
  text <- as.character(unique(column))
  text <- text[!is.na(text)]
  form <- text_form(text)
  dates <- text[form == "date"]
  if (reads_as_dates(text, form) && (always || length(dates) > most_codes)) {
    phrase <- paste0("such as ", quoted(dates[1L]), ". These are dates or times.")
    phrase <- paste(phrase, date_advice(dates))
    return(list(row = match(dates[1L], column), phrase = phrase, dates = TRUE))
  }
  if (!length(text) || !(always || reads_as_numbers(text, form, is.factor(column)))) return(NULL)
  form[form == "date"] <- "word"
  k <- which.min(match(form, c("separated", "word", "adorned", "missing", "plain")))
  advice <- switch(if (all(form == "word")) "categories" else form[k],
    categories = "Recode it as numbers.",
    separated = separator_advice(text[form == "separated"]),
    adorned = "Remove the symbols and convert it with `as.numeric()`.",
    plain = "Convert it with `as.numeric(as.character())`.",
    paste0(
      "If that marks a missing value, reread the file with `read.csv(file, na.strings = c(\"NA\", ",
      quoted(text[k]), "))`."
    )
  )
  list(row = match(text[k], column), phrase = paste0("such as ", quoted(text[k]), ". ", advice))
}

#' How to read numbers that hold separators. "1,234" is ambiguous, and gets both readings.
#' @param text (character)
#' @noRd
separator_advice <- function(text) {
  thousands <- "remove thousands separators with `as.numeric(gsub(\"[, ']\", \"\", column))`."
  decimals <- "reread the file with `read.csv2(file)` or `dec = \",\"`"
  if (any(grepl("[. ']\\d{3},\\d+\\s*$", text))) {
    "Remove the thousands separators, then convert it with `type.convert(column, dec = \",\")`."
  } else if (any(grepl(",(\\d{1,2}|\\d{4,})\\s*$", text))) {
    paste0("For decimal commas, ", decimals, ".")
  } else {
    paste0("For decimal commas, ", decimals, "; otherwise ", thousands)
  }
}

#' Refuse a column of numbers or dates that was read as text
#' @param column (any), name (string)
#' @param client (character, factor or NULL) Who holds it: one name, or one for each row.
#' @noRd
check_text_values <- function(column, name, client = NULL) {
  if (is.ordered(column) || !(is.character(column) || is.factor(column))) return(invisible())
  culprit <- text_culprit(column)
  if (is.null(culprit)) return(invisible())
  holder <- holder_of(client, culprit$row)
  if (isTRUE(culprit$dates)) fspg_abort(text_dates_message(column, name, holder))
  fspg_abort(
    "Column ", quoted(name), at_client(holder), " holds numbers that were read as text, ",
    culprit$phrase, " If they are categories, write `factor(", as_code(name), ")` in the formula."
  )
}

#' Refuse a column that must be numeric and is not
#' @param column (any), subject (string)
#' @param client (character, factor or NULL) Who holds it: one name, or one for each row.
#' @param otherwise (string) Further advice.
#' @noRd
check_numeric <- function(column, subject, client = NULL, otherwise = "") {
  if (holds_numbers(column)) return(invisible())
  culprit <- if (is.character(column) || is.factor(column)) text_culprit(c(column), always = TRUE)
  found <- if (!is.null(culprit)) {
    paste("holds text,", culprit$phrase)
  } else if (is.object(column) && is.atomic(column) && column_kind(column) == "object") {
    paste0(
      "is of class ", quoted(class_name(column)), ", which may store something other than its ",
      "value. Convert it to numbers."
    )
  } else {
    paste0("is ", described(column), ". Convert it to numbers.")
  }
  holder <- holder_of(client, c(culprit$row, 1L)[1L])
  fspg_abort(subject, at_client(holder), " must be numeric, but ", found, otherwise)
}

#' Whether a column holds numbers
#' @param column (any) From `column_value()`.
#' @noRd
holds_numbers <- function(column) column_kind(column) %in% c("numeric", "logical", "quantity")
