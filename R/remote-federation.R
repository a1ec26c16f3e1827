# Remote clients as a federation, whichever transport reaches them.

#' Refuse the arguments that have a value for each row, but `foldid`
#' @param given (list) As in `as_federation()`.
#' @noRd
refuse_row_arguments <- function(given) {
  for (name in c("y", "weights", "offset", "client")) {
    if (is.null(given[[name]])) next
    fspg_abort(
      "`", name, "` cannot be given with remote clients: it is set where the rows are. ",
      if (name == "y") "Name the other arguments, as in `tau = 0.9`." else "See `?fspg_clients`."
    )
  }
}

#' A federation that also has the `remote` clients, the `agreement` in force for this fit, and the
#' `traffic` before it
#' @param x (fspg_clients) The clients.
#' @param given (list) As in `as_federation()`.
#' @noRd
#' @export
as_federation.fspg_clients <- function(x, given) { # nolint: object_name_linter.
  refuse_row_arguments(given)
  traffic <- x$traffic
  agreement <- x$agreement
  blueprint <- x$blueprint
  model <- agreement$model
  if (!given$intercept && nzchar(model$formula)) {
    # Without an intercept the first factor keeps all of its levels.
    model$intercept <- FALSE
    if (!is.null(blueprint[["terms"]])) attr(blueprint$terms, "intercept") <- 0L
  }
  if (length(given$contrasts)) {
    names(model$variables) <- variable_field(model, "name")
    model$variables <- unname(set_contrasts(model$variables, given$contrasts, contrast_name))
    if (!is.null(blueprint[["terms"]])) blueprint$variables <- model_predictors(model)
  }
  if (!identical(model, agreement$model)) agreement <- make_agreement(x, model)
  foldid <- given$foldid
  if (!is.null(foldid)) {
    foldid <- per_client(foldid, "`foldid`", stats::setNames(nm = x$names))
    Map(check_labels, foldid, "`foldid`", x$rows + x$dropped, x$names)
    Map(check_no_missing, foldid, "`foldid`", x$names)
  }
  new_federation(
    "fspg_remote", x$names, x$rows, x$dropped,
    columns = column_labels(agreement$columns, length(agreement$columns)), blueprint = blueprint,
    access = list(remote = x, agreement = agreement, traffic = traffic),
    intercept = x$agreement$model$intercept, offset = isTRUE(x$offset), foldid = foldid,
    whole_weights = all(x$repeats >= x$weighted), leave_client_out = given$leave_client_out,
    notes = x$columns$notes
  )
}

#' @export
engine_source.fspg_remote <- function(federation, plan) { # nolint: object_name_linter.
  clients <- federation$remote
  agreement <- federation$agreement
  if (!is.null(plan)) agreement <- make_agreement(clients, agreement$model, plan)
  requests <- 0
  list(
    rows = clients$rows, columns = length(federation$columns), max_batch = min(clients$max_batch),
    max_bytes = min(clients$max_bytes, clients$transport$max_bytes),
    version = min(clients$versions[clients$rows > 0L]),
    carry = function(request, is_first) {
      requests <<- requests + is_first
      ask_clients(clients, agreement, request)
    },
    blame = function(k, fault) blame(clients, k, malformed(fault)),
    finish = function() {
      traffic <- clients$traffic - federation$traffic
      list(rounds = traffic[["rounds"]] - requests, bytes = traffic[c("sent", "received")])
    }
  )
}

#' The name of one of the contrasts that the protocol carries
#' @param value (any) The user's contrasts for a factor.
#' @param levels (character) Its levels.
#' @param name (string) Its name.
#' @noRd
contrast_name <- function(value, levels, name) {
  stats_name(value, standard_contrasts) %||% fspg_abort(
    "Remote clients cannot be given these `contrasts` for ", quoted(name), ". Use ",
    listed(quoted(standard_contrasts), last = "or"), "."
  )
}
