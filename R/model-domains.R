# A private holder reads each value by its column's domain, which is declared. The type that the
# column arrived in must not matter, since `read.csv()` chooses it from all the rows: one stray "?"
# turns the codes 1 and 2 into the text "01" and "02". A domain is one of:
#   a range, levels (a factor that has each once), or c(FALSE, TRUE)
#   character()     any text
#   list()          any value, read by itself
#   an empty date, time or duration
# The last three are only for a column whose every term has bounds of its own.

# A column that is given to one of these is text.
text_functions <- c(
  "substr", "substring", "nchar", "nzchar", "toupper", "tolower", "trimws", "grepl", "regexpr",
  "sub", "gsub", "paste", "paste0", "as.character", "[", "switch"
)

#' The domains of columns
#'
#' Where `bounds` are silent, a column's class stands in for them: a factor's levels count as
#' declared, and so does being logical or ordered. Nothing else of the data reaches a declaration.
#' @param frames (list) Data frames, named if there are several.
#' @param names (character) The columns.
#' @param needed (character) Those of them that must have a range or levels.
#' @param bounds (list) Passed by `check_bounds()`.
#' @noRd
column_domains <- function(frames, names, needed, bounds) {
  domains <- lapply(stats::setNames(nm = names), function(name) {
    types <- column_types(frames, name)
    found <- unique(lapply(types, column_domain, bounds[[name]], name, name %in% needed))
    if (length(found) == 1L) return(found[[1L]])
    fspg_abort(
      "The class or levels of ", quoted(name), " differ between clients. Private holders must ",
      "declare the same levels, in the same order, in `bounds`."
    )
  })
  absent <- needed[lengths(domains[needed]) == 0L]
  if (length(absent)) refuse_unbounded(absent)
  domains
}

#' The distinct types that a column has in some data frames, each with no rows
#' @param frames (list), name (string)
#' @noRd
column_types <- function(frames, name) {
  pieces <- lapply(frames, .subset2, name)
  for (k in which(vapply(pieces, is.null, NA))) {
    fspg_abort("The data", at_client(names(frames)[k]), " lack column ", quoted(name), ".")
  }
  shapes <- lapply(pieces, function(piece) list(typeof(piece), attributes(piece)))
  lapply(pieces[!duplicated(shapes)], function(piece) prototype(bare_value(column_value(piece))))
}

#' One column's domain
#' @param type (any) The column, with no rows; NULL for a matrix.
#' @param bound (any) Its entry in `bounds`.
#' @param name (string) Its name.
#' @param needed (flag) Whether it must have a range or levels.
#' @noRd
column_domain <- function(type, bound, name, needed) {
  if (is.null(type) || is.matrix(bound) || column_kind(type) == "object" && !is.complex(type)) {
    fspg_abort("In a private fit, column ", quoted(name), " must be a vector, with one range.")
  }
  if (is.null(bound)) return(class_domain(type, needed))
  if (is_levels(bound)) level_set(bound, type) else bound
}

#' The domain of a column that `bounds` do not name
#' @inheritParams column_domain
#' @noRd
class_domain <- function(type, needed) {
  if (is.factor(type)) {
    # A factor of numbers is what `stringsAsFactors` makes of numbers and one stray word.
    declared <- needed || is.ordered(type) || all(is.na(read_numbers(levels(type))))
    if (declared) return(level_set(levels(type), type))
  }
  if (is.logical(type) && needed) return(c(FALSE, TRUE))
  if (column_kind(type) %in% time_kinds) type else list()
}

time_kinds <- c("date", "date-time", "duration")

#' Domains, in which a column without bounds is text if the formula treats it so
#' @param domains (list), expressions (list)
#' @param data (data.frame) Made-up rows, in which such columns are numbers.
#' @param home (environment) Where the expressions run.
#' @noRd
with_text_domains <- function(domains, expressions, data, home) {
  open <- names(Filter(is.list, domains))
  if (!length(open)) return(domains)
  uses <- column_uses(expressions)
  failing <- Filter(function(code) is.null(try_code(code, data, home)), expressions)
  text <- c(
    names(Filter(function(callers) any(callers %in% text_functions), uses$callers)),
    names(uses$literals), expression_names(failing)
  )
  replace(domains, intersect(open, text), list(character()))
}

#' A column within its domain
#' @param frames (list) Data frames, whose rows are pooled.
#' @param name (string), domain (any)
#' @return A list of its `values`, how many were `clamped`, and any `note` for the holder.
#' @noRd
read_column <- function(frames, name, domain) {
  types <- column_types(frames, name)
  for (type in types) check_readable(type, domain, name)
  pieces <- lapply(unname(frames), function(frame) bare_value(column_value(.subset2(frame, name))))
  join <- function(pieces) if (length(pieces) == 1L) pieces[[1L]] else do.call(c, pieces)
  if (length(types) == 1L) pieces <- list(join(pieces))
  values <- join(lapply(pieces, within_bound, domain))
  given <- !unlist(lapply(pieces, is.na))
  lost <- sum(given & is.na(values))
  padded <- is.list(domain) && any(vapply(pieces, function(piece) {
    is_levels(piece) && any(grepl("^0[0-9]+$", piece))
  }, NA))
  list(
    values = values, clamped = sum(vapply(pieces, count_outside, 0, domain)),
    note = c(
      if (lost > sum(given) / 2) paste0("Most values of ", quoted(name), " do not suit `bounds`."),
      if (padded) paste0("Read ", quoted(name), " as numbers. If it has codes, give it `bounds`.")
    )
  )
}

#' Refuse a column whose class cannot be read as what is declared
#' @param type (any) The column, with no rows.
#' @param domain (any), name (string)
#' @noRd
check_readable <- function(type, domain, name) {
  kinds <- c(column_kind(type), column_kind(domain))
  if (is_levels(domain)) {
    if (is_levels(type) || length(domain) && !needs_text(domain)) return(invisible())
    fspg_abort(
      "Column ", quoted(name), " is ", kinds[1L], ", and so has lost the spelling that its levels ",
      "or terms depend on. Read it as text, as in `read.csv(file, colClasses = c(", as_code(name),
      " = \"character\"))`."
    )
  }
  # A reader gives a column with no value as logical, and one with a stray value as text.
  as_written <- c("logical", if (!kinds[2L] %in% time_kinds[-1L]) c("text", "factor"))
  suits <- kinds[1L] %in% c(kinds[2L], as_written) || !any(kinds %in% c(time_kinds, "ordered"))
  if (suits) return(invisible())
  fspg_abort("Column ", quoted(name), " is ", kinds[1L], ", but its bounds are ", kinds[2L], ".")
}
