# The columns of new data, brought to the types that they had in a fit to a formula.

#' The columns of new data that a formula uses, as they were in the fit
#' @param newdata (any) The new rows.
#' @param inputs (list) The prototype of each column.
#' @noRd
new_inputs <- function(newdata, inputs) {
  if (is.atomic(newdata) && is.null(dim(newdata))) newdata <- t(newdata)
  if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
  if (!is.data.frame(newdata)) {
    fspg_abort("`newdata` must be a data frame, not ", described(newdata), ".")
  }
  check_new_columns(names(inputs), names(newdata))
  check_unique_columns(names(newdata), names(inputs))
  columns <- Map(conform, as.list(newdata)[names(inputs)], inputs, names(inputs))
  structure(columns, class = "data.frame", row.names = seq_len(nrow(newdata)))
}

#' A column of new data with the levels, units and time zone that it had in the fit
#' @param column (any) The column.
#' @param prototype (any) From `prototype()`.
#' @param name (string) Its name.
#' @noRd
conform <- function(column, prototype, name) {
  if (is.null(prototype)) return(column)
  if (is_blank(column)) return(prototype[rep(NA_integer_, length(column))])
  kind <- column_kind(prototype)
  check_new_kind(column, kind, name)
  if (kind == "duration") units(column) <- units(prototype)
  if (kind == "date-time") column <- .POSIXct(as.POSIXct(column), attr(prototype, "tzone"))
  if (kind == "text") column <- as.character(column)
  if (!is.factor(prototype)) return(column)
  text <- as.character(column)
  levels <- union(levels(prototype), text[!is.na(text)])
  factor(text, levels, exclude = NULL, ordered = is.ordered(prototype))
}

#' Refuse a column of new data whose type differs from the fit's
#' @param column (any) The column.
#' @param kind (string) Its kind in the fit.
#' @param name (string) Its name.
#' @noRd
check_new_kind <- function(column, kind, name) {
  found <- column_kind(column)
  if (kind_family(found) == kind_family(kind)) return(invisible())
  subject <- paste("Column", quoted(name), "of `newdata`")
  if (kind == "numeric") check_numeric(column, subject)
  fspg_abort(subject, " is ", found, ", but it was ", kind, " in the fit. Convert it.")
}
