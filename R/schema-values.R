# What a column's values are. Many classes store something else: a Period keeps only its seconds
# where numbers go, an integer64 keeps bits, and an SPSS column keeps its missing codes.

# Classes that only annotate numbers.
transparent_classes <- c(
  "AsIs", "numeric", "integer", "double", "logical", "array", "table", "xtabs", "ts", "zoo",
  "yearmon", "yearqtr", "labelled", "haven_labelled", "haven_labelled_spss", "pillar_num",
  "formattable", "noquote"
)

class_kinds <- c(
  ordered = "ordered", factor = "factor", Date = "date", POSIXt = "date-time",
  difftime = "duration", units = "quantity"
)

#' The kind of a column, as messages name it
#' @param column (any) The column.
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
#' @param column (any) The column.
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
#' @param column (any) The column.
#' @noRd
is_blank <- function(column) is.atomic(column) && NCOL(column) == 1L && all(is.na(column))

#' A column by its value: missing codes are NA, text is UTF-8, and numbers are stored as numbers
#' @param column (any) The column.
#' @param keep_class (flag) Whether to leave a foreign class to the functions that will convert it.
#' @return The column, which is still of kind "object" if its value cannot be found.
#' @noRd
column_value <- function(column, keep_class = FALSE) {
  if ("AsIs" %in% oldClass(column)) column <- without_as_is(column)
  if (is.atomic(column) && length(dim(column)) == 1L) dim(column) <- NULL
  if (inherits(column, "POSIXlt")) return(as.POSIXct(column))
  if (is.factor(column)) return(utf8_factor(column))
  kind <- column_kind(column)
  if (kind == "object") return(if (keep_class) column else object_value(column))
  if (!is.null(attr(column, "labels", exact = TRUE)) || inherits(column, "haven_labelled")) {
    return(without_missing_codes(column))
  }
  if (kind == "text") as_utf8(if (is.object(column)) as.character(column) else column) else column
}

#' A column without the class that `I()` added
#' @param column (AsIs) The column.
#' @noRd
without_as_is <- function(column) {
  classes <- setdiff(oldClass(column), "AsIs")
  oldClass(column) <- classes
  column
}

#' A factor whose levels are UTF-8, and merged where they are then the same
#' @param column (factor) The column.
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
  if (is.data.frame(column)) return(if (length(column) == 1L) column_value(column[[1L]]) else column)
  name <- class_name(column)
  # Data that were saved and read again come without the package that knows them.
  if (name == "integer64") requireNamespace("bit64", quietly = TRUE)
  convert <- if (isS4(column)) {
    if (methods::existsMethod("as.numeric", name)) as.numeric
  } else {
    utils::getS3method("as.double", name, optional = TRUE) %||%
      utils::getS3method("as.numeric", name, optional = TRUE)
  }
  if (name == "ITime") convert <- unclass
  if (is.null(convert)) return(column)
  value <- tryCatch(suppressWarnings(as.double(convert(column))), error = function(error) NULL)
  if (length(value) != length(column)) return(column)
  if (name %in% c("Period", "Duration", "Interval", "ITime")) return(.difftime(value, "secs"))
  if (is.matrix(column)) array(value, dim(column), dimnames(column)) else value
}

#' Which values SPSS declares to be missing
#' @param values (vector) Codes, without a class.
#' @param column (any) The column that declares them.
#' @noRd
is_missing_code <- function(values, column) {
  range <- attr(column, "na_range", exact = TRUE)
  declared <- is.na(values) | values %in% attr(column, "na_values", exact = TRUE)
  if (is.null(range)) declared else declared | (values >= range[1L] & values <= range[2L])
}

#' A labelled column with NA for its missing codes, and the labels of the others
#' @param column (any) A column with value labels or missing codes.
#' @noRd
without_missing_codes <- function(column) {
  values <- as.vector(unclass(column))
  labels <- attr(column, "labels", exact = TRUE)
  if (!is.atomic(labels) || is.null(names(labels))) labels <- NULL
  values[is_missing_code(values, column)] <- NA
  labels <- labels[!is_missing_code(labels, column)]
  if (is.character(values)) {
    values <- as_utf8(values)
    labels <- as_utf8(labels)
  }
  with_labels(values, labels, as_utf8(names(labels)))
}

#' Values with labels, as haven stores them
#' @param values (vector) The values, without a class.
#' @param codes (vector) The values that have a label.
#' @param labels (character) Their labels.
#' @noRd
with_labels <- function(values, codes, labels) {
  if (!length(codes)) return(values)
  # A label may stand for a number that is not whole, even where every value is.
  if (is.integer(values) && any(as.double(codes) %% 1 != 0)) values <- as.double(values)
  if (is.integer(values)) codes <- as.double(codes)
  structure(
    values, labels = stats::setNames(as.vector(codes, typeof(values)), labels),
    class = c("haven_labelled", "vctrs_vctr", typeof(values))
  )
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
#' @param rows (integer) The rows.
#' @noRd
take_rows <- function(column, rows) {
  if (!is.null(dim(column))) return(column[rows, , drop = FALSE])
  if (!is.atomic(column) || isS4(column) || inherits(column, c("ts", "zoo"))) return(column[rows])
  kept <- attributes(column)
  `attributes<-`(unclass(column)[rows], kept[names(kept) != "names"])
}
