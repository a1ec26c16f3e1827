# A formula's environment usually holds the data. A fit keeps a new one, with only the functions and
# constants that the formula needs, so that it saves small and predicts in a fresh session.

#' Whether a value holds something for each row
#' @param value (any) The value.
#' @param rows (numeric) The numbers of rows to recognise.
#' @noRd
holds_rows <- function(value, rows) {
  if (is.function(value)) return(FALSE)
  if (is.environment(value)) return(!isNamespace(value))
  (NROW(value) > 1L && NROW(value) %in% rows) ||
    (is.list(value) && any(vapply(unclass(value), holds_rows, NA, rows)))
}

#' An environment with what code needs from another, but for rows of data
#' @param names (list) From `free_names()`.
#' @param from (environment) Where the code was written.
#' @param rows (numeric) The numbers of rows to recognise.
#' @param open (list) The functions being copied, and their copies, so that recursion ends.
#' @param into (environment) The environment to fill.
#' @noRd
slim_environment <- function(names, from, rows, open = list(),
                             into = new.env(parent = globalenv())) {
  for (name in unlist(names, use.names = FALSE)) {
    value <- get0(name, from, mode = if (name %in% names$functions) "function" else "any")
    # Even `pi` or `log` can later be masked, though R's syntax hardly will be.
    is_syntax <- make.names(name) != name && identical(value, get0(name, baseenv()))
    if (any(is.null(value), is_syntax, holds_rows(value, rows))) next
    home <- if (is.function(value)) environment(value)
    if (is_export(name, home)) {
      export <- call("::", as.name(getNamespaceName(home)), as.name(name))
      do.call(delayedAssign, list(name, export, baseenv(), into))
    } else {
      into[[name]] <- if (is.null(home)) value else slim_function(value, rows, open)
    }
  }
  into
}

#' Whether a package exports a function, which a fit then refers to and does not copy
#' @param name (string) The function's name.
#' @param home (environment or NULL) Its environment.
#' @noRd
is_export <- function(name, home) isNamespace(home) && name %in% getNamespaceExports(home)

#' A user's function, without its source file or the rest of its environment
#' @param original (function) The function.
#' @param rows (numeric) The numbers of rows to recognise.
#' @param open (list) As in `slim_environment()`.
#' @noRd
slim_function <- function(original, rows, open) {
  if (isNamespace(environment(original))) return(original)
  for (pair in open) if (identical(pair$original, original)) return(pair$copy)
  copy <- utils::removeSource(original)
  environment(copy) <- new.env(parent = globalenv())
  open <- c(open, list(list(original = original, copy = copy)))
  slim_environment(free_names(original), environment(original), rows, open, environment(copy))
  copy
}
