# Reading and rewriting the code of a formula's variables. It is always this process's own code.

#' Code with parts replaced, from the outside in
#' @param code (any)
#' @param change (function) Gives what replaces a part, or NULL to look inside it.
#' @noRd
rewrite_code <- function(code, change) {
  changed <- change(code)
  if (!is.null(changed)) return(changed)
  # The arguments of these are not evaluated as they stand.
  if (!is.call(code) || function_name(code) %in% c("function", "~", "quote", "$", "@", "::")) {
    return(code)
  }
  for (k in seq_along(code)[-1L]) {
    if (is.call(code[[k]]) || is.character(code[[k]])) code[[k]] <- rewrite_code(code[[k]], change)
  }
  code
}

#' The name of the function that a call calls, without its package
#' @param code (call)
#' @noRd
function_name <- function(code) {
  names <- all.names(code[[1L]])
  if (length(names)) names[length(names)] else "function"
}

#' Those of some expressions that are a name and no more, as text
#' @param expressions (list)
#' @noRd
bare_names <- function(expressions) {
  names <- symbol_names(expressions)
  names[!is.na(names)]
}

#' The names that expressions use, which `all.vars()` takes quadratic time to find
#' @param expressions (list)
#' @noRd
expression_names <- function(expressions) {
  names <- symbol_names(expressions)
  calls <- is.na(names)
  if (any(calls)) names <- replace(as.list(names), calls, lapply(expressions[calls], all.vars))
  unique(as.character(unlist(names)))
}

#' The names of variables in a model frame
#' @param expressions (list)
#' @noRd
variable_names <- function(expressions) {
  names <- symbol_names(expressions)
  calls <- is.na(names)
  replace(names, calls, vapply(expressions[calls], deparse1, "", backtick = TRUE))
}

#' Names as they are written in code
#' @param names (character)
#' @noRd
as_code <- function(names) {
  odd <- make.names(names) != names
  names[odd] <- vapply(lapply(names[odd], as.name), deparse1, "", backtick = TRUE)
  names
}

#' Evaluate code among columns. Its own text becomes UTF-8 as theirs did, so that the two compare.
#' @param code (any), data (list or NULL), home (environment)
#' @noRd
evaluate_code <- function(code, data, home) {
  values <- as.list(data)
  for (name in setdiff(all.vars(code), names(data))) {
    value <- get0(name, home)
    converted <- is.character(value) || inherits(value, c("haven_labelled", "integer64"))
    if (converted) values[[name]] <- column_value(value)
  }
  eval(rewrite_code(code, function(part) if (is.character(part)) as_utf8(part)), values, home)
}

#' The value of part of a variable's code, or NULL if it has none by itself
#' @inheritParams evaluate_code
#' @noRd
try_code <- function(code, data, home) {
  tryCatch(suppressWarnings(evaluate_code(code, data, home)), error = function(error) NULL)
}

#' The durations inside code whose unit R picks from the rows, as it does for `leave - admit`
#' @param expressions (list) The code of variables.
#' @param data (list or NULL), home (environment)
#' @return The unit that each has here, named by its code.
#' @noRd
computed_durations <- function(expressions, data, home) {
  found <- character()
  record <- function(code) {
    if (!is.call(code)) return(code)
    inputs <- lapply(all.vars(code), function(name) .subset2(data, name) %||% get0(name, home))
    kinds <- vapply(inputs, column_kind, "")
    # Only times, or text that is read as times, can be subtracted without a unit.
    if (all(kinds %in% c("numeric", "logical", "duration"))) return(code)
    unit <- picked_unit(code, data, home)
    if (is.null(unit)) return(NULL)
    found[deparse1(code)] <<- unit
    code
  }
  for (code in expressions) rewrite_code(code, record)
  found
}

#' The unit that R picked for the value of a call, or NULL if it picked none
#' @inheritParams evaluate_code
#' @noRd
picked_unit <- function(code, data, home) {
  value <- if (!"units" %in% names(code)) try_code(code, data, home)
  if (class_name(value) != "difftime") return(NULL)
  arguments <- lapply(as.list(code)[-1L], try_code, data, home)
  # Otherwise the unit comes from an argument, or is days for a difference of dates.
  given <- c("difftime", if (function_name(code) == "-") "Date")
  if (!any(vapply(arguments, inherits, NA, given))) attr(value, "units")
}

#' Code in which computed durations have fixed units
#' @param code (any) The code of a variable.
#' @param units (character) As from `computed_durations()`.
#' @noRd
fix_durations <- function(code, units) {
  if (!length(units)) return(code)
  rewrite_code(code, function(part) {
    unit <- if (is.call(part)) units[match(deparse1(part), names(units))]
    if (length(unit) && !is.na(unit)) call("units<-", part, unname(unit))
  })
}

#' Descriptions of computed durations, by which clients agree on them as on columns
#' @param units (character) From `computed_durations()`.
#' @noRd
describe_durations <- function(units) {
  lapply(units, function(unit) {
    column_description("duration", class = "(computed)", units = unit, computed = TRUE)
  })
}

#' The agreed units of the computed durations in a schema
#' @param schema (list or NULL) Descriptions, named by column.
#' @noRd
schema_durations <- function(schema) {
  computed <- function(column) column$class == "(computed)" && column$kind == "duration"
  vapply(Filter(computed, schema), .subset2, "", "units")
}

# Functions inside which a name need not be looked up where the code was written.
scoping_functions <- c(
  "function", "$", "@", "~", "::", ":::", "<-", "<<-", "=", "for", "quote", "bquote", "substitute",
  "expression", "local", "with"
)

#' The names that code looks up outside itself
#' @param code (language or function)
#' @return A list of `functions` and `variables`.
#' @noRd
free_names <- function(code) {
  if (is.name(code)) return(list(functions = character(), variables = as.character(code)))
  names <- if (is.call(code)) all.names(code)
  if (length(names) && !any(names %in% scoping_functions)) {
    # `codetools` takes milliseconds. A name that occurs other than as a value is a function's.
    values <- all.vars(code, unique = FALSE)
    distinct <- unique(names)
    count <- function(found) tabulate(match(found, distinct), length(distinct))
    return(list(functions = distinct[count(names) > count(values)], variables = unique(values)))
  }
  if (!is.function(code)) code <- as.function(list(code), envir = baseenv())
  suppressWarnings(codetools::findGlobals(code, merge = FALSE))
}
