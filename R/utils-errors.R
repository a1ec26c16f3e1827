# Conditions, and the phrases that their messages share. Messages are pasted, never interpolated,
# so a brace in a column name or in a client's reply stays text.

#' Signal an error of class `fspg_error`
#' @param ... (character), class (character), fields (list)
#' @param code (string or NULL) At a holder, which refusal this is. `?fspg_protocol` lists them.
#' @noRd
fspg_abort <- function(..., class = NULL, fields = list(), code = NULL) {
  fields$code <- code
  stop(new_condition(paste0(...), c(class, "fspg_error", "error"), fields))
}

#' Signal a warning of class `fspg_warning`
#' @param ... (character), class (character)
#' @noRd
fspg_warn <- function(..., class = NULL) {
  warning(new_condition(paste0(...), c(class, "fspg_warning", "warning")))
}

#' Signal a message of class `fspg_note` for each note
#' @param notes (character) Whole sentences.
#' @noRd
fspg_note <- function(notes) {
  for (note in notes) message(new_condition(paste0(note, "\n"), c("fspg_note", "message")))
}

#' Print notes, wrapped
#' @param notes (character)
#' @noRd
print_notes <- function(notes) {
  if (length(notes)) writeLines(c("", strwrap(notes, exdent = 2L)))
}

#' A condition without a call, which could hold rows of data
#' @param message (string), class (character), fields (list)
#' @noRd
new_condition <- function(message, class, fields = list()) {
  structure(c(list(message = message, call = NULL), fields), class = c(class, "condition"))
}

#' Evaluate code, turning any other error into an `fspg_error`
#' @param expr (expression), context (string)
#' @noRd
rethrow <- function(expr, context) {
  tryCatch(expr, error = function(error) {
    if (inherits(error, "fspg_error")) stop(error)
    fspg_abort(context, conditionMessage(error))
  })
}

#' Text in double quotes
#' @param text (character)
#' @noRd
quoted <- function(text) encodeString(as.character(text), quote = "\"")

#' Items as a phrase: "a, b and c"
#' @param items (character), most (integer)
#' @param last (string) The word before the last item.
#' @noRd
listed <- function(items, most = 6L, last = "and") {
  if (length(items) > most) items <- c(items[seq_len(most)], paste(length(items) - most, "more"))
  n <- length(items)
  if (n < 2L) paste(items, collapse = "") else paste(toString(items[-n]), last, items[n])
}

#' A count with its noun: "1 row", "1,200 rows"
#' @param n (numeric)
#' @param noun (string) A noun whose plural adds an s.
#' @noRd
counted <- function(n, noun) {
  digits <- format(n, big.mark = ",", scientific = FALSE, trim = TRUE, decimal.mark = ".")
  paste0(digits, " ", noun, ifelse(n == 1, "", "s"))
}

#' A noun with the names it stands for: 'columns "a" and "b"'
#' @param noun (string) A noun whose plural adds an s.
#' @param names (character)
#' @noRd
named <- function(noun, names) paste0(noun, if (length(names) > 1L) "s", " ", listed(quoted(names)))

#' The phrase that places a fault at a client, if there is one
#' @param client (string or NULL)
#' @noRd
at_client <- function(client) if (length(client)) paste0(" at client ", quoted(client)) else ""

#' What was found in place of a valid value
#' @param value (any)
#' @noRd
described <- function(value) {
  if (is.null(value)) return("NULL")
  if (is.object(value) || !is.atomic(value)) {
    return(paste("an object of class", quoted(class(value)[1L])))
  }
  if (is.array(value)) return(paste("a", paste(dim(value), collapse = " x "), mode(value), "array"))
  if (!length(value) || length(value) > 4L) {
    return(paste("a", mode(value), "vector of length", length(value)))
  }
  toString(if (is.character(value)) quoted(value) else value)
}

#' The valid name nearest to another, or NULL if none is near
#' @param name (string), choices (character)
#' @noRd
nearest <- function(name, choices) {
  distance <- utils::adist(name, as.character(choices), ignore.case = TRUE)
  if (any(distance <= max(1, nchar(name) / 2), na.rm = TRUE)) choices[which.min(distance)]
}

#' A suggestion of the nearest valid name, if there is one
#' @param name (string), choices (character)
#' @noRd
did_you_mean <- function(name, choices) {
  guess <- nearest(name, choices)
  if (is.null(guess)) "" else paste0(" Did you mean ", quoted(guess), "?")
}
