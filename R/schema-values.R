# What a column's values are. Many classes store something else: a Period keeps only its seconds
# where numbers go, an integer64 keeps bits, and an SPSS column keeps its missing codes.

# Classes that only annotate numbers.
transparent_classes <- c(
  "AsIs", "numeric", "integer", "double", "logical", "array", "table", "xtabs", "ts", "zoo",
  "yearmon", "yearqtr", "labelled", "haven_labelled", "haven_labelled_spss", "pillar_num",
  "formattable", "noquote"
)

# Classes of lubridate and data.table whose value is a number of seconds.
spans_in_seconds <- c("Period", "Duration", "Interval", "ITime")

class_kinds <- c(
  ordered = "ordered", factor = "factor", Date = "date", POSIXt = "date-time",
  difftime = "duration", units = "quantity"
)

#' The kind of a column, as messages name it
#' @param column (any)
#' @return One of `class_kinds`, "numeric", "logical", "text", or "object" for all else.
#' @noRd
column_kind <- function(column) {
  if (is.object(column)) {
    known <- class_kinds[inherits(column, names(class_kinds), which = TRUE) > 0L]
    if (length(known)) return(known[[1L]])
    # A classed matrix is a basis, such as that of `poly()`.
    readable <- is.character(column) || is.matrix(column) && !inherits(column, "integer64")
    if (!readable && !class_name(column) %in% transparent_classes) return("object")
  }
  switch(typeof(column),
    double = , integer = "numeric", logical = "logical", character = "text", "object"
  )
}

#' A column's class, looking through `I()`, or else its type
#' @param column (any)
#' @noRd
class_name <- function(column) {
  classes <- oldClass(column)
  c(classes[classes != "AsIs"], typeof(column))[1L]
}

#' Whether kinds have levels
#' @param kind (character) From `column_kind()`.
#' @noRd
is_categorical <- function(kind) kind %in% c("text", "factor", "ordered")

#' Kinds, with those that can stand in for one another merged
#' @param kind (character) From `column_kind()`.
#' @noRd
kind_family <- function(kind) replace(kind, is_categorical(kind), "text")

#' Whether a column has no value, and so no type: `read.csv()` makes such a column logical
#' @param column (any)
#' @noRd
is_blank <- function(column) is.atomic(column) && NCOL(column) == 1L && all(is.na(column))

#' A column by its value: missing codes are NA, text is UTF-8, and numbers are stored as numbers
#' @param column (any)
#' @param keep_class (flag) Whether to leave a foreign class to the functions that will convert it.
#' @return The column, which is still of kind "object" if its value cannot be found.
#' @noRd
column_value <- function(column, keep_class = FALSE) {
  column <- unwrapped(column)
  switch(column_kind(column),
    "date-time" = as.POSIXct(column),
    factor = ,
    ordered = utf8_factor(column),
    object = if (keep_class) column else object_value(column),
    numeric = if (has_labels(column)) without_missing_codes(column) else column,
    text = if (has_labels(column)) without_missing_codes(column) else as_utf8(unclass(column)),
    column
  )
}

#' A column without the class that `I()` adds, or the one dimension that `tapply()` leaves
#' @param column (any)
#' @noRd
unwrapped <- function(column) {
  if ("AsIs" %in% oldClass(column)) oldClass(column) <- setdiff(oldClass(column), "AsIs")
  if (is.atomic(column) && length(dim(column)) == 1L) dim(column) <- NULL
  column
}

#' Whether a column can have value labels or missing codes
#' @param column (numeric or character)
#' @noRd
has_labels <- function(column) {
  labelled <- inherits(column, "haven_labelled") || !is.null(attr(column, "labels", exact = TRUE))
  labelled && is.null(dim(column))
}

#' A factor whose levels are UTF-8, and merged where they are then the same
#' @param column (factor)
#' @noRd
utf8_factor <- function(column) {
  if (!any(non_ascii(levels(column)))) return(column)
  text <- as_utf8(levels(column))
  if (!anyDuplicated(text)) return(`attr<-`(column, "levels", text))
  structure(match(text, unique(text))[column], levels = unique(text), class = class(column))
}

#' The value of a foreign class, by the conversion that its own package defines
#' @param column (any) A column of kind "object".
#' @return The value, or the column itself if there is no such conversion.
#' @noRd
object_value <- function(column) {
  if (is.data.frame(column) && length(column) == 1L) return(column_value(column[[1L]]))
  convert <- number_method(column)
  if (is.null(convert)) return(column)
  value <- tryCatch(suppressWarnings(as.double(convert(column))), error = function(error) NULL)
  if (length(value) != length(column)) return(column)
  if (class_name(column) %in% spans_in_seconds) return(.difftime(value, "secs"))
  if (is.matrix(column)) array(value, dim(column), dimnames(column)) else value
}

#' The function that turns a foreign class into numbers, or NULL if it has none of its own
#' @param column (any) A column of kind "object".
#' @noRd
number_method <- function(column) {
  name <- class_name(column)
  if (name == "ITime") return(unclass)
  if (isS4(column)) return(if (methods::existsMethod("as.numeric", name)) as.numeric)
  # Data that were saved and read again come without the package that knows them.
  if (name == "integer64") requireNamespace("bit64", quietly = TRUE)
  utils::getS3method("as.double", name, optional = TRUE) %||%
    utils::getS3method("as.numeric", name, optional = TRUE)
}

#' A value without the labels or unit that only the formula's functions had a use for
#' @param column (any) From `column_value()`.
#' @noRd
bare_value <- function(column) {
  if (inherits(column, "haven_labelled")) return(as.vector(unclass(column)))
  if (inherits(column, "units")) unclass(column) else column
}

#' Some rows of a column, in its class even if that has no method for `[`
#' @param column (any) A vector, matrix or data frame.
#' @param rows (integer)
#' @noRd
take_rows <- function(column, rows) {
  if (!is.null(dim(column))) return(column[rows, , drop = FALSE])
  if (!is.atomic(column) || isS4(column) || inherits(column, c("ts", "zoo"))) return(column[rows])
  kept <- attributes(column)
  `attributes<-`(unclass(column)[rows], kept[!names(kept) %in% c("names", "tsp")])
}
