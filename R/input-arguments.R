# From the arguments of `fspg()` and `cv_fspg()` to a federation, and to a call without rows.

# The arguments that, beside a formula, may be written in terms of its columns.
row_arguments <- c("weights", "offset", "client", "foldid", "subset")

#' The federation that a call describes
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @param call (call) Its matched call.
#' @param caller (environment) Where it was called.
#' @noRd
read_federation <- function(frame, call, caller) {
  input <- read_input(frame, call, caller)
  as_federation(input$x, input$given)
}

#' A call's data, as the `x` and `given` of `as_federation()`
#' @param frame,call,caller (any) As in `read_federation()`.
#' @noRd
read_input <- function(frame, call, caller) {
  supplied <- names(call)
  data_first <- is_data_first(frame, supplied)
  if (data_first) supplied <- formula_first(supplied)
  value <- function(name) frame[[names(call)[match(name, supplied)]]]
  x <- value(main_argument(supplied))
  if (is.call(x) || is_string(x)) {
    x <- rethrow(stats::as.formula(x, caller), "`x` is neither a matrix nor a valid formula: ")
  }
  has_formula <- inherits(x, "formula")
  check_input_form(supplied, has_formula, x)
  rows <- supplied[supplied %in% c("y", "data")]
  given <- list(
    y = if (length(rows)) value(rows), weights = NULL, offset = NULL, client = NULL, foldid = NULL,
    subset = NULL, contrasts = frame[["contrasts"]], na_action = frame$na.action,
    intercept = frame$intercept, data_first = data_first, caller = caller
  )
  for (name in supplied[supplied %in% row_arguments]) {
    columns <- if (has_formula) data_columns(read_data(given$y))
    given[name] <- list(if (has_formula) column_or_value(name, frame, columns) else frame[[name]])
  }
  given$by_client <- identical(given$foldid, "client")
  if (given$by_client) given["foldid"] <- list(NULL)
  list(x = x, given = given)
}

#' Whether the data come before the formula, as in `data |> fspg(y ~ x)`
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @param supplied (character) The names of the arguments given.
#' @noRd
is_data_first <- function(frame, supplied) {
  formula <- supplied[supplied %in% c("y", "formula", "data")]
  "x" %in% supplied && length(formula) == 1L && formula != "data" &&
    inherits(frame[[formula]], "formula") && (is.list(frame$x) || is.matrix(frame$x))
}

#' The names of arguments, had those that `is_data_first()` found been given by name
#' @param supplied (character) The names of the arguments given.
#' @noRd
formula_first <- function(supplied) {
  replace(replace(supplied, supplied == "x", "data"), supplied == "y", "formula")
}

#' Which of `x`, `formula` and `clients` was given
#' @param supplied (character) The names of the arguments given.
#' @noRd
main_argument <- function(supplied) {
  main <- supplied[supplied %in% c("x", "formula", "clients")]
  if (length(main) == 1L) return(main)
  if (!length(main)) fspg_abort("`x` is missing. Give matrices, a formula or remote clients.")
  if ("clients" %in% main) {
    fspg_abort("`clients` is for remote clients, in place of `x`. Did you mean `client`?")
  }
  fspg_abort("`formula` takes the place of `x`. Give one of them, and the rows as `data = `.")
}

#' Refuse arguments that belong to another form of input
#' @param supplied (character) The names of the arguments given.
#' @param has_formula (flag) Whether the main argument is a formula.
#' @param x (any) The main argument.
#' @noRd
check_input_form <- function(supplied, has_formula, x) {
  if (has_formula) {
    if (all(c("y", "data") %in% supplied)) {
      fspg_abort("A formula takes `data`, and no `y`. Name the other arguments, as in `tau = 0.9`.")
    }
  } else if (any(c("formula", "data") %in% supplied)) {
    fspg_abort("`data` goes with a `formula` such as `y ~ .`, but got ", described(x), ".")
  } else if ("na.action" %in% supplied) {
    fspg_abort("`na.action` goes with a formula. Matrices must have no missing value.")
  } else if ("subset" %in% supplied) {
    fspg_abort("`subset` goes with a formula and its `data`. Subset the rows where they are.")
  }
}

#' The call to keep on a fit: it holds no rows, even if it came through `do.call()`
#' @param call (call) The matched call.
#' @param name (name) The function's name.
#' @param federation (list) Its federation.
#' @noRd
portable_call <- function(call, name, federation) {
  call <- as.list(call)
  call[[1L]] <- name
  if (!is.null(federation[["formula"]])) {
    if (federation$data_first) names(call) <- formula_first(names(call))
    names(call)[names(call) == "x"] <- "formula"
    names(call)[names(call) == "y"] <- "data"
    call$formula <- federation$formula
  }
  if (is.object(call[["start"]])) call$start <- NULL
  # A setting's own value is small, and may stay.
  is_setting <- names(call) %in% setting_names
  for (k in seq_along(call)) {
    if (is.call(call[[k]]) || !is_setting[k]) call[k] <- list(without_values(call[[k]]))
  }
  as.call(call)
}

#' Code with a placeholder for each object that was spliced into it, and formulas as bare code
#' @param code (any) An argument of a call.
#' @noRd
without_values <- function(code) {
  if (!is.call(code)) {
    literal <- any(is.name(code), is.pairlist(code), is.atomic(code) & length(code) == 1L)
    return(if (literal) code else quote(`<not kept>`))
  }
  if (is.object(code)) return(`attributes<-`(code, NULL))
  for (k in seq_along(code)) if (!is.name(code[[k]])) code[k] <- list(without_values(code[[k]]))
  code
}
