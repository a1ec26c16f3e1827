# Bringing a column to what was agreed. Each client does this to its own rows, before any term is
# computed from them.

#' Describe the pieces of a column, reconcile them, and convert each
#' @param pieces (list) The column at each client, named by client if there are several.
#' @param name (string)
#' @param use (list or NULL) From `column_use()`.
#' @param fixed (list or NULL) As in `reconcile_column()`.
#' @return A list of the converted `pieces`, their descriptions (`views`) and the `agreed` one.
#' @noRd
conform_pieces <- function(pieces, name, use = NULL, fixed = NULL) {
  values <- lapply(pieces, column_value, isTRUE(use$keep_class))
  views <- values
  for (k in seq_along(values)) {
    # A matrix in new data may have further columns, as the new data themselves may.
    if (isTRUE(fixed$width > 1L)) values[[k]] <- conform_matrix(values[[k]], fixed)
    check_computable(values[[k]], pieces[[k]], name, use, names(pieces)[k])
    views[[k]] <- describe_column(values[[k]], pieces[[k]], use)
    if (is_blank(values[[k]])) views[[k]]$kind <- "blank"
  }
  agreed <- reconcile_column(views, name, fixed)
  warn_about_column(views, agreed, name, fixed)
  list(pieces = lapply(values, conform_column, agreed), views = views, agreed = agreed)
}

#' Refuse a column that the formula's arithmetic would misread
#' @param column,raw (any) As in `describe_column()`.
#' @param name (string), client (string or NULL)
#' @param use (list or NULL) From `column_use()`.
#' @noRd
check_computable <- function(column, raw, name, use, client) {
  if (!isTRUE(use$computed) || use$converted) return(invisible())
  subject <- paste("Column", quoted(name))
  if (column_kind(column) == "object" && typeof(column) %in% c("double", "integer")) {
    check_numeric(column, subject, client)
  }
  if (inherits(raw, "integer64") && any(abs(column) >= 1e15, na.rm = TRUE)) {
    fspg_abort(
      subject, at_client(client), " has integers of over 15 digits, which a number cannot tell ",
      "apart. Convert it with `as.character()` if they are codes, or else with `as.double()`."
    )
  }
}

#' A column with the agreed type, unit, time zone, levels and labels
#' @param column (any) From `column_value()`.
#' @param agreed (list) From `reconcile_column()`.
#' @noRd
conform_column <- function(column, agreed) {
  if (agreed$kind %in% c("blank", "object")) return(column)
  if (is_blank(column)) column <- blank_column(agreed, NROW(column))
  if (agreed$kind == "quantity") column <- conform_quantity(column, agreed)
  if (agreed$width > 1L) return(conform_matrix(column, agreed))
  if (is.matrix(column) != (agreed$storage == "matrix")) {
    dim(column) <- if (!is.matrix(column)) c(length(column), 1L)
  }
  # A subclass, such as a time of day, stays if every client has it.
  same_class <- class_name(column) == agreed$class
  numbers <- function() as.double(unclass(column))
  switch(agreed$kind,
    numeric = conform_numbers(column, agreed),
    date = if (same_class) column else .Date(numbers()),
    "date-time" = if (agreed$computed) .POSIXct(numbers(), agreed$zone) else column,
    duration = if (same_class && attr(column, "units") == agreed$units) {
      column
    } else {
      ratio <- seconds_in[[attr(column, "units")]] / seconds_in[[agreed$units]]
      .difftime(numbers() * ratio, agreed$units)
    },
    text = conform_labels(if (is.factor(column)) as.character(column) else column, agreed),
    factor = ,
    ordered = conform_factor(column, agreed),
    column
  )
}

#' A column of the agreed kind with no value
#' @param agreed (list) From `reconcile_column()`.
#' @param rows (integer)
#' @noRd
blank_column <- function(agreed, rows) {
  if (agreed$width > 1L) return(matrix(NA_real_, rows, agreed$width))
  switch(kind_family(agreed$kind),
    logical = rep(NA, rows),
    text = rep(NA_character_, rows),
    duration = .difftime(rep(NA_real_, rows), agreed$units),
    "date-time" = .POSIXct(rep(NA_real_, rows)),
    rep(NA_integer_, rows)
  )
}

#' Numbers in the agreed storage and codes. None becomes an integer, which could overflow.
#' @param column (numeric)
#' @param agreed (list) From `reconcile_column()`.
#' @noRd
conform_numbers <- function(column, agreed) {
  if (length(agreed$codes)) column <- conform_labels(column, agreed)
  if (is.double(column) || agreed$storage != "double") return(column)
  with_labels(as.double(unclass(column)), agreed$codes, agreed$labels)
}

#' A quantity in the agreed unit
#' @param column (units or numeric) The column. Plain numbers are already in that unit.
#' @param agreed (list) From `reconcile_column()`.
#' @noRd
conform_quantity <- function(column, agreed) {
  unit <- text_unit(agreed$units)
  if (!inherits(column, "units")) return(structure(column + 0, units = unit, class = "units"))
  if (unit_text(attr(column, "units")) != agreed$units) units(column) <- unit
  column
}

#' A matrix column with its own columns in the agreed order, if their names tell that
#' @param column (matrix)
#' @param agreed (list) From `reconcile_column()`.
#' @noRd
conform_matrix <- function(column, agreed) {
  order <- match(agreed$levels, colnames(column))
  known <- length(order) > 0L && !anyNA(order) && !anyDuplicated(order)
  if (known && !identical(order, seq_len(ncol(column)))) column[, order] else column
}

#' A factor with the agreed levels, followed by any others that it has
#' @param column (factor or character)
#' @param agreed (list) From `reconcile_column()`.
#' @noRd
conform_factor <- function(column, agreed) {
  if (column_kind(column) == agreed$kind && identical(levels(column), agreed$levels)) return(column)
  text <- as.character(bare_value(column))
  codes <- match_levels(text, agreed$levels)
  others <- union(levels(column), text[is.na(codes)])
  others <- others[!is.na(others) & is.na(match_levels(others, agreed$levels))]
  codes[is.na(codes)] <- length(agreed$levels) + match(text[is.na(codes)], others)
  structure(
    codes, levels = c(agreed$levels, others),
    class = c(if (agreed$kind == "ordered") "ordered", "factor")
  )
}

#' The position of each piece of text among levels, however either is stored
#' @param text,levels (character)
#' @noRd
match_levels <- function(text, levels) {
  codes <- match(text, levels)
  if (!anyNA(codes)) return(codes)
  unknown <- which(is.na(codes))
  others <- unique(text[unknown])
  replace(codes, unknown, match(level_key(others), level_key(levels))[match(text[unknown], others)])
}
