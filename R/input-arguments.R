# From the arguments of `fspg()` and `cv_fspg()` to a federation, and to a call without rows.

#' The federation that a call describes
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @param call (call) Its matched call.
#' @param caller (environment) Where it was called.
#' @noRd
read_federation <- function(frame, call, caller) {
  supplied <- names(call)
  x <- frame[[main_argument(supplied)]]
  if (is.call(x) || is_string(x)) {
    x <- rethrow(stats::as.formula(x, caller), "`x` is neither a matrix nor a valid formula: ")
  }
  has_formula <- inherits(x, "formula")
  check_input_form(supplied, has_formula, x)
  given <- list(
    y = if ("y" %in% supplied) frame$y else if (has_formula) frame$data,
    weights = NULL, offset = NULL, client = NULL, foldid = NULL,
    na_action = frame$na.action, intercept = frame$intercept, caller = caller
  )
  for (name in supplied[supplied %in% c("weights", "offset", "client", "foldid")]) {
    given[name] <- list(if (has_formula) column_or_value(name, frame, given$y) else frame[[name]])
  }
  given$by_client <- identical(given$foldid, "client")
  if (given$by_client) given["foldid"] <- list(NULL)
  as_federation(x, given)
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
    names(call)[names(call) == "x"] <- "formula"
    names(call)[names(call) == "y"] <- "data"
    call$formula <- federation$formula
  }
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
