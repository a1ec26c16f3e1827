# What a client says of a column. The same description serves for a raw column, for a variable that
# the formula computes, and for what all clients agree on. The agreed columns are the schema.

#' A description of a column
#' @param kind (string) From `column_kind()`, or "blank" if it has no value.
#' @param width (integer) Its number of columns.
#' @param class (string) Its class as it arrived.
#' @param storage (string) "integer" or "double" for numbers, and "matrix" if it has dimensions.
#' @param units (string) The unit of a duration or a quantity.
#' @param zone (string) The time zone of a date-time that the formula computes with.
#' @param encoding (string) From `text_encoding()`.
#' @param levels (character) The levels of a category, or the column names of a matrix.
#' @param counts (integer) For each level, above 0 if a row has it.
#' @param codes,labels (character) The values that have a label, and their labels.
#' @param code_counts (integer) For each code, above 0 if a row has it.
#' @param unlabelled (flag) Whether some value has no label.
#' @param missing (character) The codes that it declares missing; "" if they are not disclosed.
#' @param computed (flag) Whether the formula uses it inside a call.
#' @param compared,variants (character) Text that the formula compares it with, and for each the
#'   value that it has in its place, which looks alike but is not equal.
#' @param ... (any) Fields of a model's variable that a description does not need.
#' @noRd
column_description <- function(kind = "numeric", width = 1L, class = "", storage = "double",
                               units = "", zone = "", encoding = "", levels = character(),
                               counts = rep.int(1L, length(levels)), codes = character(),
                               labels = character(), code_counts = rep.int(1L, length(codes)),
                               unlabelled = TRUE, missing = character(), computed = FALSE,
                               compared = character(), variants = character(), ...) {
  list(
    kind = kind, width = width, class = class, storage = storage, units = units, zone = zone,
    encoding = encoding, levels = levels, counts = counts, codes = codes, labels = labels,
    code_counts = code_counts, unlabelled = unlabelled, missing = missing, computed = computed,
    compared = compared, variants = variants
  )
}

#' Describe a column
#' @param column (any) From `column_value()`.
#' @param raw (any) The column as it arrived.
#' @param use (list or NULL) From `column_use()`.
#' @noRd
describe_column <- function(column, raw = column, use = NULL) {
  kind <- column_kind(column)
  computed <- isTRUE(use$computed)
  details <- switch(kind_family(kind),
    text = describe_levels(column, raw, use$literals),
    duration = list(units = attr(column, "units")),
    quantity = list(units = unit_text(attr(column, "units"))),
    "date-time" = if (computed) list(zone = c(attr(column, "tzone"), "")[1L]),
    if (NCOL(column) > 1L) list(levels = as.character(colnames(column)))
  )
  is_matrix <- is.matrix(column) && !is_categorical(kind)
  do.call(column_description, c(details, describe_labels(column, raw), list(
    kind = kind, width = NCOL(column), class = class_name(raw), computed = computed,
    storage = if (is_matrix) "matrix" else if (is.integer(column)) "integer" else "double"
  )))
}

#' The fields that describe a categorical column
#' @param column,raw (any) As in `describe_column()`.
#' @param literals (character or NULL) Text that the formula compares it with.
#' @noRd
describe_levels <- function(column, raw, literals) {
  if (is.factor(column)) {
    levels <- levels(column)
    counts <- tabulate(column, length(levels))
  } else {
    levels <- sort(unique(as.vector(unclass(column))))
    counts <- tabulate(match(unclass(column), levels), length(levels))
  }
  fields <- list(levels = levels, counts = counts)
  if (any(non_ascii(levels))) {
    fields$encoding <- text_encoding(if (is.factor(raw)) levels(raw) else unique(unlist(raw)))
  }
  if (length(literals)) {
    others <- setdiff(levels[counts > 0L], literals)
    near <- match(loose_key(others), loose_key(literals))
    fields$compared <- literals[near[!is.na(near)]]
    fields$variants <- others[!is.na(near)]
  }
  fields
}

#' The fields that describe value labels and missing codes
#' @param column,raw (any) As in `describe_column()`.
#' @noRd
describe_labels <- function(column, raw) {
  range <- attr(raw, "na_range", exact = TRUE)
  fields <- list(missing = c(
    as.character(attr(raw, "na_values", exact = TRUE)),
    if (length(range)) paste(range[1L], "to", range[2L])
  ))
  if (!inherits(column, "haven_labelled")) return(fields)
  labels <- attr(column, "labels")
  values <- bare_value(column)
  code <- match(values[!is.na(values)], labels)
  c(fields, list(
    codes = code_text(labels), labels = names(labels), code_counts = tabulate(code, length(labels)),
    unlabelled = anyNA(code)
  ))
}

#' Codes as text that does not depend on their storage, and gives them back exactly
#' @param codes (numeric or character)
#' @noRd
code_text <- function(codes) if (is.character(codes)) unname(codes) else sprintf("%.17g", codes + 0)

#' A unit of the units package as text, such as "kg/m/m"
#' @param unit (symbolic_units)
#' @noRd
unit_text <- function(unit) {
  above <- if (length(unit$numerator)) paste(unit$numerator, collapse = "*") else "1"
  paste(c(above, unit$denominator), collapse = "/")
}

#' The unit that `unit_text()` wrote. `units::as_units()` would parse a client's text as R.
#' @param text (string)
#' @noRd
text_unit <- function(text) {
  parts <- strsplit(text, "/", fixed = TRUE)[[1L]]
  above <- strsplit(parts[1L], "*", fixed = TRUE)[[1L]]
  `class<-`(list(numerator = above[above != "1"], denominator = parts[-1L]), "symbolic_units")
}
