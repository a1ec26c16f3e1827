# The text of a study's files: JSON with a format, a version and a checksum. The checksum is of the
# values and not of the bytes, so it survives new indentation, line ends and encodings.

exchange_version <- 1L

# What no file or request may exceed. `points` and `curvatures` are for each tau.
exchange_limits <- list(
  bytes = 2^25, depth = 60L, sites = 1000L, columns = 500L, tau = 25L, lambda = 16L, points = 40L,
  curvatures = 2L, exchanges = 12L, bandwidth = c(0.002, 1)
)

#' The text of a file
#' @param kind (string) "request", "reply", "record" or "study".
#' @param content (list) Fields that are empty are left out. `I()` keeps one value an array.
#' @noRd
write_document <- function(kind, content) {
  need_jsonlite()
  content <- c(list(format = paste("fspg", kind), version = exchange_version), filled(content))
  text <- jsonlite::toJSON(content, auto_unbox = TRUE, digits = NA, pretty = TRUE)
  checksum <- content_checksum(jsonlite::parse_json(text))
  enc2utf8(paste0(sub("\\s*}\\s*$", "", text), ",\n  \"checksum\": \"", checksum, "\"\n}\n"))
}

#' The elements of a list that are not empty
#' @param fields (list)
#' @noRd
filled <- function(fields) fields[lengths(fields) > 0L]

#' Refuse to go on without jsonlite
#' @noRd
need_jsonlite <- function() {
  if (requireNamespace("jsonlite", quietly = TRUE)) return(invisible())
  fspg_abort("A study by exchanges needs the jsonlite package. Install it, and try again.")
}

#' A digest of parsed JSON, whatever the order of its fields
#' @param content (any)
#' @noRd
content_checksum <- function(content) {
  as_text <- function(number) sprintf("%.15g", number + 0)
  leaves <- unlist(rapply(content, as_text, c("numeric", "integer"), how = "replace"))
  lines <- enc2utf8(paste(names(leaves), leaves))
  text <- paste(sort(lines, method = "radix"), collapse = "\n")
  paste(digest(charToRaw(text))[1:8], collapse = "")
}

#' The fields of a file's text, which is not trusted
#' @param text (string)
#' @param kinds (character) What it may be.
#' @param most (number) The most bytes that it may have.
#' @return Its fields, with its `kind` and `text`.
#' @noRd
read_document <- function(text, kinds, most = exchange_limits$bytes) {
  need_jsonlite()
  if (!is_string(text) || is.na(text) || !nzchar(text)) refuse_document("is empty")
  check_document_size(nchar(text, "bytes"), most)
  check_nesting(text)
  content <- tryCatch(jsonlite::parse_json(text), error = function(error) {
    refuse_document("is not whole JSON. It was cut short or damaged, so ask for it again")
  })
  kind <- document_kind(content)
  if (!kind %in% kinds) refuse_document("is a ", quoted(kind), " and not a ", quoted(kinds[1L]))
  if (!identical(content[["checksum"]], content_checksum(content[names(content) != "checksum"]))) {
    refuse_document("was changed after it was written: its checksum differs. Ask for it again")
  }
  with_fields(content, kind = kind, text = text)
}

#' What a file says that it is, if this release can read it
#' @param content (any) Its parsed text.
#' @noRd
document_kind <- function(content) {
  format <- if (is.list(content)) content[["format"]]
  if (!is_string(format) || !startsWith(format, "fspg ")) {
    refuse_document("is not a file of an fspg study")
  }
  if (!isTRUE(is_numbers(content[["version"]], FALSE) && content$version == exchange_version)) {
    refuse_document("has a version that fspg ", package_release(), " cannot read. Upgrade fspg")
  }
  substring(format, 6L)
}

#' Refuse a text that is too deeply nested, before a parser sees it
#' @param text (string)
#' @noRd
check_nesting <- function(text) {
  marks <- charToRaw(gsub("\\\\.|[^][{}\"\\\\]+", "", text, perl = TRUE, useBytes = TRUE))
  is_any <- function(these) as.integer(marks) %in% utf8ToInt(these)
  outside <- cumsum(is_any("\"")) %% 2L == 0L
  if (any(cumsum((is_any("[{") - is_any("]}")) * outside) > exchange_limits$depth)) {
    refuse_document("is nested more than ", exchange_limits$depth, " levels deep")
  }
}

#' Refuse a file that is too large
#' @param bytes,most (number)
#' @noRd
check_document_size <- function(bytes, most) {
  if (bytes > most) refuse_document("is larger than the limit of ", most / 2^20, " MB")
}

#' Refuse a file. `about_document()` puts its name before the message.
#' @param ... (character) What is wrong with it, as a predicate.
#' @noRd
refuse_document <- function(...) fspg_abort(..., ".", class = "fspg_document")

#' Evaluate code that reads a file, and name the file in any error
#' @param subject (string), expr (expression)
#' @noRd
about_document <- function(subject, expr) {
  tryCatch(expr, fspg_error = function(error) {
    joint <- if (inherits(error, "fspg_document")) " " else " cannot be used. "
    fspg_abort(subject, joint, conditionMessage(error), class = "fspg_bad_file", code = error$code)
  })
}

#' Refuse a field
#' @param name (string)
#' @noRd
refuse_field <- function(name) refuse_document("has no valid field ", quoted(name))

#' The items of a field that is an array or an object
#' @param part (any) What should have the field.
#' @param name (string)
#' @param count (numeric) The fewest and the most items, or their exact number.
#' @noRd
field_items <- function(part, name, count = c(0, Inf)) {
  if (!is.list(part)) refuse_field(name)
  items <- as.list(part[[name]])
  if (length(items) > max(count)) {
    refuse_document("has ", length(items), " items in ", quoted(name), ", more than ", max(count))
  }
  if (length(items) < min(count)) refuse_field(name)
  items
}

#' The strings of a field
#' @inheritParams field_items
#' @noRd
field_text <- function(part, name, count = 1L) {
  items <- field_items(part, name, count)
  if (!all(vapply(items, is_string, NA))) refuse_field(name)
  as.character(unlist(items))
}

#' The one string of a field, out of some choices
#' @param part (any), name (string), choices (character)
#' @noRd
field_choice <- function(part, name, choices) {
  value <- field_text(part, name)
  if (value %in% choices) value else refuse_field(name)
}

#' The finite numbers of a field
#' @inheritParams field_items
#' @param within (numeric) Their least and greatest values.
#' @param withheld (flag) Whether some may be "NA".
#' @noRd
field_numbers <- function(part, name, count = 1L, within = c(-1e300, 1e300), withheld = FALSE) {
  items <- field_items(part, name, count)
  if (withheld) items[vapply(items, identical, NA, "NA")] <- NA_real_
  if (!all(vapply(items, is.numeric, NA))) refuse_field(name)
  values <- as.double(unlist(items))
  if (any(values < within[1L] | values > within[2L], na.rm = TRUE)) {
    refuse_document("has a number in ", quoted(name), " outside ", within[1L], " to ", within[2L])
  }
  values
}

#' The one whole number of a field
#' @param part (any), name (string), within (numeric)
#' @noRd
field_count <- function(part, name, within = c(1, 2^31 - 1)) {
  value <- field_numbers(part, name, 1L, within)
  if (value == round(value)) as.integer(value) else refuse_field(name)
}

#' A matrix as a field: an array for each row, by its name
#' @param values (matrix) With row names.
#' @param triangle (flag) Whether each row ends at the diagonal.
#' @noRd
named_rows_field <- function(values, triangle = FALSE) {
  rows <- lapply(seq_len(nrow(values)), function(k) {
    I(unname(values[k, seq_len(if (triangle) k else ncol(values))]))
  })
  stats::setNames(rows, rownames(values))
}

#' The matrix that `named_rows_field()` wrote
#' @param part (any), name (string), rows (character)
#' @param width (count) Its number of columns.
#' @noRd
field_matrix <- function(part, name, rows, width = 1L) {
  items <- field_items(part, name, length(rows))
  values <- vapply(rows, field_numbers, numeric(width), part = items, count = width)
  matrix(values, length(rows), width, byrow = TRUE, dimnames = list(rows, NULL))
}

#' The symmetric matrix that `named_rows_field()` wrote as a triangle. Withheld entries are NA.
#' @param part (any), name (string), rows (character)
#' @noRd
field_triangle <- function(part, name, rows) {
  items <- field_items(part, name, length(rows))
  values <- matrix(0, length(rows), length(rows), dimnames = list(rows, rows))
  for (k in seq_along(rows)) {
    values[k, 1:k] <- values[1:k, k] <- field_numbers(items, rows[k], k, withheld = TRUE)
  }
  if (anyNA(c(values[1L, ], diag(values))) || any(diag(values) < 0)) refuse_field(name)
  values
}
