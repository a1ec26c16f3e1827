# All that a private holder's formula refers to is public, since the declaration is computed from
# it. So the formula runs in a copy of its environment that holds functions and short constants
# alone, is locked, and has no way up to the workspace, where the rows are.

# A constant with more values than this is taken to be rows.
most_public_values <- 50L

# Functions that fetch what their arguments do not hold: from an environment, a file or a process.
fetching_functions <- c(
  "get", "get0", "mget", "dynGet", "exists", "assign", "delayedAssign", "ls", "objects", "eval",
  "evalq", "eval.parent", "source", "sys.source", "sys.calls", "sys.frame", "sys.frames",
  "sys.status", "parent.frame", "parent.env", "environment", "as.environment", "pos.to.env",
  "globalenv", "baseenv", "topenv", "asNamespace", "getNamespace", "getExportedValue", "getOption",
  "options", "Sys.getenv", ".Internal", ".Primitive", ".Call", ".External", "load", "dget", "scan",
  "readRDS", "readLines", "readBin", "readChar", "read.dcf", "file", "gzfile", "bzfile", "xzfile",
  "unz", "url", "pipe", "fifo", "socketConnection", "system", "system2", "file.info", "file.size",
  "list.files", "dir"
)
# The names that other packages give to such functions.
fetching_pattern <- paste0(
  "^(f?read|vroom|import|db[A-Z]|eval_|env_|get(Anywhere|FromNamespace)$|data$|count[.]fields$)",
  "|_env$"
)

#' An environment in which code can run, and cannot reach the rows
#' @param code (language) Part of a formula.
#' @param home (environment) Where it was written.
#' @param columns (character) The names that the data will supply.
#' @param bounds (list) Declared levels are public already, however many they are.
#' @return A list of that `home`, and of lines that give each `public` thing that it holds.
#' @noRd
public_scope <- function(code, home, columns, bounds) {
  base <- Filter(is.function, as.list(baseenv(), all.names = TRUE))
  fetches <- names(base) %in% fetching_functions
  scope <- list2env(list(
    base = list2env(base[!fetches], parent = emptyenv()), fetching = base[fetches],
    levels = Filter(is_levels, bounds), copies = list(), public = character()
  ))
  lockEnvironment(scope$base, bindings = TRUE)
  copy <- empty_scope(scope$base)
  fill_scope(copy, code, home, scope, character(), columns)
  list(home = copy, public = unique(scope$public))
}

#' An environment for constants, inside one for functions, since a name may stand for one of each
#' @param parent (environment)
#' @noRd
empty_scope <- function(parent) new.env(parent = new.env(parent = parent))

#' Copy what code refers to, and lock the copy, so that no row can leave a trace for the next
#' @param into (environment) From `empty_scope()`.
#' @param code (language or function), from (environment)
#' @param scope (environment) What `public_scope()` has met so far.
#' @param path (character) The names by which the formula reaches this code.
#' @param columns (character) As in `public_scope()`.
#' @noRd
fill_scope <- function(into, code, from, scope, path, columns = character()) {
  names <- free_names(code)
  if (is.function(code)) code <- call("function", formals(code), body(code))
  copy_function <- function(name) {
    value <- get0(name, from, mode = "function")
    if (!is.null(value)) assign(name, public_value(value, scope, c(path, name)), parent.env(into))
  }
  # Text can name a function too, as in `sapply(x, "helper")`. It is copied only if it is harmless.
  texts <- unique(check_embedded(code, scope, path))
  for (name in texts[nchar(texts, "bytes") %in% 1:255]) {
    tryCatch(copy_function(name), fspg_error = function(error) NULL)
  }
  for (name in names$functions) copy_function(name)
  for (name in setdiff(names$variables, columns)) {
    if (exists(name, from)) assign(name, public_value(get(name, from), scope, c(path, name)), into)
  }
  for (part in c(into, parent.env(into))) lockEnvironment(part, bindings = TRUE)
}

#' Refuse what code reaches without looking up a name: through `::`, or as an object pasted into it
#' @param code (any), scope (environment), path (character)
#' @return The text that the code holds.
#' @noRd
check_embedded <- function(code, scope, path) {
  if (is.character(code)) return(code)
  if (any(is.name(code), is.atomic(code), is.function(code) && is_packaged(code))) return(NULL)
  if (!is.call(code) && !is.pairlist(code)) refuse_reach(c(path, paste0("<", class(code)[1L], ">")))
  if (is.call(code) && deparse(code[[1L]])[1L] %in% c("::", ":::")) {
    public_value(try_code(code, NULL, baseenv()), scope, c(path, as.character(code[[3L]])))
    return(NULL)
  }
  unlist(lapply(as.list(code), check_embedded, scope, path), use.names = FALSE)
}

#' A function or a constant that is safe to make public, or else a refusal
#' @param value (any), scope (environment)
#' @param path (character) The names by which the formula reaches it, with its own last.
#' @noRd
public_value <- function(value, scope, path) {
  name <- path[length(path)]
  if (is.function(value)) return(public_function(value, scope, path))
  # A list of declared levels, or a table with an entry for each, is no longer than they are.
  keys <- if (is.atomic(value)) names(value) %||% if (is_levels(value)) value
  is_declared <- function(levels) length(keys) && !anyDuplicated(keys) && all(keys %in% levels)
  declared <- any(vapply(scope$levels, is_declared, NA))
  if (!declared && value_count(value) > most_public_values) refuse_reach(path)
  if (!identical(value, get0(name, baseenv()))) show_public(scope, "constant", name, value)
  if (!is.list(value)) return(value)
  rapply(value, public_function, "function", how = "replace", scope = scope, path = path)
}

#' How many values an object holds, which is infinite for a data frame or an environment
#' @param value (any)
#' @noRd
value_count <- function(value) {
  if (is.null(value) || is.function(value)) return(0)
  if (is.data.frame(value) || !is.atomic(value) && !is.list(value)) return(Inf)
  own <- if (is.list(value)) sum(vapply(unclass(value), value_count, 0)) else length(value)
  max(own, vapply(attributes(value), value_count, 0))
}

#' Whether a function belongs to R or to a package
#' @param fun (function)
#' @noRd
is_packaged <- function(fun) is.primitive(fun) || isNamespace(environment(fun))

#' `public_value()` for a function. A package's is kept, and a user's is copied with what it needs.
#' @param fun (function), scope (environment), path (character)
#' @noRd
public_function <- function(fun, scope, path) {
  name <- path[length(path)]
  if (is_packaged(fun)) {
    fetches <- any(vapply(scope$fetching, identical, NA, fun)) || grepl(fetching_pattern, name)
    return(if (fetches) refuse_reach(path) else fun)
  }
  for (pair in scope$copies) if (identical(pair$original, fun)) return(pair$copy)
  public_copy(fun, scope, path)
}

#' A user's function, in an environment of its own that holds only what is public
#' @inheritParams public_function
#' @noRd
public_copy <- function(fun, scope, path) {
  home <- environment(fun)
  # What `Vectorize()` or `approxfun()` returns is a package's code, with the user's values.
  made <- isNamespace(parent.env(home)) && !identical(parent.env(home), topenv())
  copy <- `environment<-`(fun, empty_scope(if (made) parent.env(home) else scope$base))
  known <- scope$copies
  scope$copies <- c(known, list(list(original = fun, copy = copy)))
  # A copy that was refused half way must not be found again.
  on.exit(scope$copies <- known)
  own <- if (made) lapply(c("list", intersect(names(home), all.names(body(fun)))), as.name)
  fill_scope(environment(copy), if (made) as.call(own) else fun, home, scope, path)
  on.exit()
  if (!made) show_public(scope, "function", path[length(path)], fun)
  copy
}

#' Record a line for the holder's preview
#' @param scope (environment), kind (string), name (string), value (any)
#' @noRd
show_public <- function(scope, kind, name, value) {
  text <- paste(trimws(deparse(value, 500L)), collapse = " ")
  scope$public <- c(scope$public, paste0("Public ", kind, " ", quoted(name), ": ", text))
}

#' Refuse a formula that could reach the rows
#' @param path (character) The names by which it could.
#' @noRd
refuse_reach <- function(path) {
  fspg_abort(
    "The formula uses ", paste(quoted(path), collapse = ", which uses "), ", and so could reach ",
    "the rows. All that a private formula refers to is public, and must be a function of its ",
    "arguments alone or a constant of at most ", most_public_values, " values. Write such numbers ",
    "into it, or make the column beforehand, from its own row and fixed numbers, as in ",
    "`data$z <- (data$age - 50) / 10`, and give that column `bounds`.",
    class = "fspg_data_dependent"
  )
}
