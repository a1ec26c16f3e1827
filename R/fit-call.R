# The call that a fit keeps, by which it is refitted and its rows are found again.

#' The call to keep on a fit: it holds no rows, even if it came through `do.call()`
#' @param call (call) The matched call.
#' @param name (name), federation (list)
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

#' Whether an argument's code cannot be evaluated again, wherever that is tried
#' @param code (any) The argument, in a fit's call.
#' @noRd
is_lost <- function(code) {
  is.language(code) && any(grepl("^(<not kept>|[.][.][0-9]+)$", all.vars(code)))
}

#' Refuse a call whose rows are out of reach
#' @param call (call)
#' @param caller (environment) Where it will be evaluated.
#' @param verb (string) The function that the user called.
#' @noRd
check_found <- function(call, caller, verb = "update") {
  for (name in setdiff(names(call), c("", "formula", setting_names))) {
    code <- call[[name]]
    names_rows <- name %in% c("x", "y", "data", "clients", "design") && is.name(code)
    # A wrapper's `data = data` finds only the function of that name.
    absent <- names_rows && is.function(get0(as.character(code), caller, ifnotfound = identity))
    if (!is_lost(code) && !absent) next
    fspg_abort(
      "`", verb, "()` cannot find `", name, "`, because a fit keeps no rows. Pass it again, as in ",
      "`", verb, "(fit, ", name, " = )`."
    )
  }
}
