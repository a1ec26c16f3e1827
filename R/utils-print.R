#' Print notes, wrapped
#' @param notes (character) The notes.
#' @noRd
print_notes <- function(notes) {
  if (length(notes)) writeLines(c("", strwrap(notes, exdent = 2L)))
}
