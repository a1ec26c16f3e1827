# Values within a domain (see model-domains.R). Each result depends on what its own cell says, and
# not on whether the column holds it as a number, a flag, text or a level.

#' Values clamped to a range, or with NA for any that is no number, or not among some levels
#' @param values (any) A column or a computed term.
#' @param bound (any) Its domain, or NULL if it has none.
#' @noRd
within_bound <- function(values, bound) {
  if (is.list(bound)) return(read_cells(values))
  if (!length(bound)) return(if (is.character(bound)) as.character(values) else values)
  if (is.logical(bound)) return(c(FALSE, TRUE)[match(read_numbers(values), 0:1)])
  if (is_levels(bound)) return(read_levels(values, level_set(bound, bound)))
  ends <- as.double(bound)
  # Adding 0 turns -0 into 0, which `match()` does not tell apart in `evaluate_by_row()`.
  clamped <- pmin(pmax(bound_units(values, bound), ends[1L]), ends[2L]) + 0
  `attributes<-`(clamped, c(attributes(unname(bound)), list(dim = dim(values))))
}

#' A column as plain numbers, in the units of its range
#' @param values (any) The column.
#' @param bound (any) The range.
#' @noRd
bound_units <- function(values, bound) {
  if (!column_kind(bound) %in% time_kinds) return(read_numbers(values))
  if (inherits(values, "difftime")) return(as.double(values, units = units(bound)))
  if (!is_levels(values) && !is.logical(values)) return(as.double(values))
  text <- chartr("/", "-", trimws(values))
  as.double(as.Date(replace(text, !grepl("^\\d{4}-\\d\\d?-\\d\\d?$", text), NA), "%Y-%m-%d"))
}

#' How many values lie outside a range
#' @param values,bound (any) As in `within_bound()`.
#' @noRd
count_outside <- function(values, bound) {
  if (!length(bound) || is.logical(bound) || is_levels(bound)) return(0)
  values <- bound_units(values, bound)
  sum(values < as.double(bound[1L]) | values > as.double(bound[2L]), na.rm = TRUE)
}

#' Values as numbers, with flags as 0 and 1, and NA for the rest
#' @param values (vector)
#' @noRd
read_numbers <- function(values) {
  if (!is_levels(values) && !is.complex(values)) return(as.double(values))
  # One cell that says "1i" makes a whole column complex.
  numbers <- suppressWarnings(as.complex(as.vector(values)))
  flags <- if (is_levels(values)) as.logical(trimws(values)) else NA
  as.double(ifelse(is.na(numbers), flags, ifelse(Im(numbers) == 0, Re(numbers), NA)))
}

#' A list of values, each a number, TRUE or FALSE if it is written as one, and otherwise text
#' @param values (vector)
#' @noRd
read_cells <- function(values) {
  text <- as.character(values)
  numbers <- read_numbers(values)
  cells <- as.list(numbers)
  # A lone "T" or "F" is as likely to be a stage or a sex.
  words <- which((is.na(numbers) & !is.na(values) & grepl("\\S", text)) | text %in% c("T", "F"))
  flags <- which(toupper(text) %in% c("TRUE", "FALSE"))
  replace(replace(cells, words, text[words]), flags, numbers[flags] == 1)
}

#' Values as a factor with declared levels
#' @param values (vector)
#' @param levels (factor) From `level_set()`.
#' @noRd
read_levels <- function(values, levels) {
  key <- if (needs_text(levels)) level_key else spelling_key
  distinct <- take_rows(values, which(!duplicated(unclass(values))))
  text <- as.character(distinct)
  # R writes a time of day for all of a vector or for none of it.
  if (is_time(values)) text <- vapply(as.list(distinct), as.character, "")
  levels[match(key(text), key(levels(levels)))[match(unclass(values), unclass(distinct))]]
}

#' One spelling for each number and each flag, as `read.csv()` would understand them
#' @param text (character)
#' @noRd
spelling_key <- function(text) {
  keys <- level_key(text)
  numbers <- suppressWarnings(as.complex(keys)) + 0i
  flags <- as.logical(trimws(keys))
  keys <- ifelse(is.na(flags), keys, flags)
  ifelse(is.na(numbers) & !is.nan(numbers), keys, sprintf("%.15g %.15gi", Re(numbers), Im(numbers)))
}

#' Whether levels can be told apart only as text, as "1.1" and "1.10" can, or "" and NA
#' @param levels (character or factor)
#' @noRd
needs_text <- function(levels) {
  levels <- as.character(levels)
  anyDuplicated(spelling_key(levels)) > 0L || !all(grepl("\\S", levels))
}
