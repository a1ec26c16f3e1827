# A fit keeps no rows. Inference finds them again, and makes sure that they are the fit's.

# The arguments of `fspg()` by which rows can be passed again.
data_arguments <- c(
  "x", "y", "data", "clients", "weights", "offset", "client", "subset", "na.action", "contrasts",
  "design"
)

#' The federation of a fit
#' @param .fit (fspg), .caller (environment)
#' @param .method (string) The name of the method that was called, for messages.
#' @param ... (any) The user's data arguments, which replace those of the fit's call.
#' @param .cluster (list or NULL) The `code` for each row's cluster, and the `values` of names in
#'   it.
#' @noRd
find_rows <- function(.fit, .caller, .method, ..., .cluster = NULL) {
  federation <- read_again(.fit, .caller, .method, ..., .cluster = .cluster)$federation
  check_upgraded(federation, "standard errors")
  federation
}

#' A fit's data, as from `read_input()`, with their `federation`
#' @param .fit,.caller,.method,...,.cluster (any) As in `find_rows()`.
#' @noRd
read_again <- function(.fit, .caller, .method, ..., .cluster = NULL) {
  check_data_arguments(.method, ...)
  check_fit(.fit)
  .caller <- user_frame(.caller)
  given <- ...names()
  blueprint <- .fit$blueprint
  replaced <- c(given, if (any(given %in% c("x", "data", "clients"))) c("x", "clients"))
  if ("design" %in% given) replaced <- c(replaced, "data")
  if ("clients" %in% given) {
    # Clients that offer columns are given the fit's model. Others have their own.
    clients <- ...elt(match("clients", given))
    is_offered <- inherits(clients, "fspg_clients") && !is.null(clients[["offered"]])
    replaced <- c(replaced, "data", "client", if (!is_offered) c("formula", data_arguments))
  }
  call <- as.list(.fit$call)
  call <- call[names(call) %in% setdiff(c("formula", data_arguments), replaced)]
  call$cluster <- .cluster$code
  # A new offset takes the place of one that is a part of the frozen model.
  replays <- !is.null(call[["formula"]]) && (.fit$needs_offset || !"offset" %in% given)
  if (replays) {
    call[c("contrasts", if (!.fit$needs_offset) "offset")] <- NULL
    if (!"na.action" %in% given) call$na.action <- blueprint$na_action %||% call$na.action
  }
  if (!is.null(call[["formula"]])) {
    call$formula <- stats::formula(blueprint$terms)
    environment(call$formula) <- replay_environment(blueprint, .caller)
  }
  constants <- do.call(c, c(list(list()), unname(blueprint$constants[names(call)])))
  home <- list2env(c(constants, .cluster$values), parent = .caller)
  call <- as.call(c(read_data_arguments, call, intercept = .fit$settings$intercept))
  check_found(call, home, sub("[.](private_)?fspg$", "", .method))
  # The user's arguments stay unevaluated, since they may be written in terms of the columns.
  scope <- `environment<-`(function(...) environment(), home)(...)
  input <- rethrow(context = "The fit's rows cannot be found again: ", {
    input <- eval(as.call(c(as.list(call), quote(...))), scope)
    if (replays) input$given$blueprint <- blueprint
    c(input, list(federation = as_federation(input$x, input$given)))
  })
  check_same_layout(input$federation, .fit)
  input
}

#' Read the arguments that give rows, as `fspg()` does
#' @param x,y,formula,data,clients,weights,offset,client,subset,na.action,contrasts,intercept (any)
#' @param cluster,design (any)
#' @param ... (any) What other packages pass, and `check_dots()` has let through.
#' @noRd
read_data_arguments <- function(x, y, formula, data, clients, weights, offset, client, subset,
                                na.action = NULL, # nolint: object_name_linter.
                                contrasts = NULL, intercept, cluster, design, ...) {
  read_input(environment(), match.call(), parent.frame())
}

#' Refuse whatever reached a method's `...` that does not give rows
#' @param .method (string), ... (any)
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
#' @param federation (list), fit (fspg)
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

#' Refuse the fit's own rows if some are now with other clients
#'
#' Call it after the sums are checked, so that a changed value is not blamed on the clients.
#' Remote rows, and fits that were saved without a `split`, have only their clients' sizes checked.
#' @param federation (list), fit (fspg)
#' @noRd
check_same_split <- function(federation, fit) {
  kept <- fit$blueprint[["split"]]
  if (is.null(kept) || is.null(federation[["sites"]])) return(invisible())
  ranks <- match(federation$clients, fit$clients, nomatch = 0L)
  found <- split_summary(federation$sites, federation$rows, ranks)
  # Only with client effects does it matter what the clients are called.
  fields <- c("spread", if (has_effects(fit)) "signed")
  if (any(abs(unlist(found[fields]) - unlist(kept[fields])) > 1e-10, na.rm = TRUE)) {
    refuse_other_rows("they are split among other clients")
  }
}
