# How the formula uses each column, which decides what clients must agree on about it.

#' How code uses the columns that it names
#' @param expressions (list) A formula's variables, and the code of `weights` and the like.
#' @return A list of the columns used `bare`, the `callers` of each that is used inside a call, and
#'   the `literals` that each is compared with.
#' @noRd
column_uses <- function(expressions) {
  uses <- list(bare = bare_names(expressions), callers = list(), literals = list())
  record <- function(code) {
    if (is.call(code)) uses <<- with_call(uses, code)
    NULL
  }
  for (code in Filter(is.call, expressions[is.na(symbol_names(expressions))])) {
    rewrite_code(code, record)
    # The rest are inside a function that the code defines, or before a `$`.
    for (name in setdiff(all.vars(code), c(names(uses$callers), uses$bare))) {
      uses$callers[[name]] <- "function"
    }
  }
  uses
}

#' Uses, with those of the columns that are a call's own arguments
#' @param uses (list) As from `column_uses()`.
#' @param code (call)
#' @noRd
with_call <- function(uses, code) {
  caller <- function_name(code)
  arguments <- as.list(code)[-1L]
  columns <- setdiff(bare_names(arguments), "")
  if (caller == "offset") return(replace(uses, "bare", list(c(uses$bare, columns))))
  # Without further arguments these ask for the value alone.
  if (length(arguments) == 1L && caller %in% c("as.numeric", "as.double")) caller <- "as.number"
  compares <- caller %in% c("==", "!=", "%in%")
  text <- if (compares) unlist(Filter(is.character, unlist(lapply(arguments, as.list), FALSE)))
  for (name in columns) {
    uses$callers[[name]] <- c(uses$callers[[name]], caller)
    if (length(text)) uses$literals[[name]] <- c(uses$literals[[name]], as_utf8(unname(text)))
  }
  uses
}

#' How code uses one column
#' @param uses (list) From `column_uses()`.
#' @param name (string)
#' @return A list of its `literals`, and of flags: whether it is `computed` with; `converted`, if it
#'   only goes to conversions and to other packages' functions; and `keep_class`, if those may need
#'   more than its value.
#' @noRd
column_use <- function(uses, name) {
  callers <- uses$callers[[name]]
  converts <- grepl("^(as[.]|unclass$|format$|is[.]na$|function$)", callers)
  arithmetic <- callers %in% c("poly", "polym", "ns", "bs") |
    vapply(callers, exists, NA, baseenv(), inherits = FALSE)
  converted <- length(callers) > 0L && !name %in% uses$bare && all(converts | !arithmetic)
  list(
    literals = uses$literals[[name]], computed = length(callers) > 0L, converted = converted,
    keep_class = converted && any(callers != "as.number")
  )
}
