# A fit keeps no rows. Inference finds them again, and makes sure that they are the fit's.

# The arguments of `fspg()` by which rows can be passed again.
data_arguments <- c(
  "x", "y", "data", "clients", "weights", "offset", "client", "subset", "na.action", "contrasts"
)

#' The federation of a fit
#' @param .fit (fspg) The fit.
#' @param .caller (environment) Where the user called from.
#' @param .method (string) The name of the method that was called, for messages.
#' @param ... (any) The user's data arguments, which replace those of the fit's call.
#' @noRd
find_rows <- function(.fit, .caller, .method, ...) {
  federation <- read_again(.fit, .caller, .method, ...)$federation
  check_upgraded(federation, "standard errors")
  federation
}

#' A fit's data, as from `read_input()`, with their `federation`
#' @param .fit,.caller,.method,... (any) As in `find_rows()`.
#' @noRd
read_again <- function(.fit, .caller, .method, ...) {
  check_data_arguments(.method, ...)
  .caller <- user_frame(.caller)
  given <- ...names()
  call <- as.list(do.call(update.fspg, list(.fit, evaluate = FALSE), envir = .caller))
  # `.` keeps the meaning that it had, though the data may have gained columns since.
  if (!is.null(call[["formula"]])) call$formula[[3L]] <- .fit$blueprint$terms[[3L]]
  replaced <- c(given, if (any(given %in% c("x", "data", "clients"))) c("x", "clients"))
  if ("clients" %in% given) replaced <- c(replaced, "formula", data_arguments)
  call <- call[!names(call) %in% c(replaced, setdiff(setting_names, "intercept"))]
  check_found(as.call(call), .caller, sub("[.](private_)?fspg$", "", .method))

  # A function with the arguments of `fspg()` reads them exactly as the fit did.
  call[[1L]] <- `body<-`(fspg, environment(fspg), value = quote({
    input <- read_input(environment(), match.call(), parent.frame())
    c(input, list(federation = as_federation(input$x, input$given)))
  }))
  scope <- `environment<-`(function(...) environment(), .caller)(...)
  input <- rethrow(
    eval(as.call(c(call, quote(...))), scope), "The fit's rows cannot be found again: "
  )
  check_same_layout(input$federation, .fit)
  input
}

#' Refuse whatever reached a method's `...` that does not give rows
#' @param .method (string) The method's name.
#' @param ... (any) Its dots.
#' @noRd
check_data_arguments <- function(.method, ...) check_dots(.method, data_arguments, ...)

#' Refuse rows that are not those of the fit
#' @param ... (character) What differs.
#' @noRd
refuse_other_rows <- function(...) {
  fspg_abort(
    "These are not the data of the fit: ", ..., ". Pass the rows that it was fitted to, as in ",
    "`data = `, or refit with `update()`.", class = "fspg_other_data"
  )
}

#' Refuse a federation whose columns or clients are not those of the fit
#' @param federation (list) A federation.
#' @param fit (fspg) The fit.
#' @noRd
check_same_layout <- function(federation, fit) {
  if (!identical(federation$columns, slope_names(fit))) refuse_other_rows("their columns differ")
  if (sum(federation$rows) != sum(fit$rows)) {
    refuse_other_rows("they have ", counted(sum(federation$rows), "row"), ", not ", sum(fit$rows))
  }
  # A client's intercept is found by its name.
  renamed <- has_effects(fit) && !all(federation$clients[federation$rows > 0L] %in% fit$clients)
  if (renamed || !identical(sort(federation$rows), sort(unname(fit$rows)))) {
    refuse_other_rows("they are split among other clients")
  }
}
