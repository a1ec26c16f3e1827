# Remote clients as a federation, whichever transport reaches them.

#' Remote clients
#'
#' [cluster_clients()] and [connect_clients()] return an object of class `fspg_clients`, which takes
#' the place of the data in [fspg()] and [cv_fspg()], for any number of fits. It holds connections
#' and no rows, and does not survive the R session.
#'
#' `close()` closes the sockets to served clients, or frees the shards on a cluster's workers and
#' reads any replies still queued. It starts and stops no process: a holder stops its own server,
#' and the cluster is yours to reuse or to pass to [parallel::stopCluster()].
#'
#' @section Fitting:
#' The fit is that of the same rows in one process. Its `rounds` counts the exchanges, and `bytes`
#' the messages `sent` and `received`, over all clients. The two exchanges that connect are apart.
#'
#' Weights, offsets and the handling of incomplete rows are set where the rows are. `foldid` is
#' `"client"`, or a list with a label for each of each client's rows, incomplete ones included.
#' Factors are coded by the `options(contrasts = )` in force when you connect, which must name
#' contrasts of the stats package.
#'
#' Every client evaluates the formula alone, so a term that depends on the data as a whole is
#' refused. Write `poly(x, 2, raw = TRUE)`, give splines `knots` and `Boundary.knots`, and give
#' `scale()` and `cut()` fixed numbers.
#'
#' @section Faults:
#' A client that is dead, silent past the timeout, or replies with rubbish ends the fit with an
#' error of class `fspg_client_error`; a refusal also has class `fspg_refusal`. The condition's
#' `client` names who failed, and its `fit` holds the path up to the first unfinished lambda, as it
#' does after an interrupt. The same object serves for the next fit.
#'
#' @param x,con (fspg_clients) The clients.
#' @param ... (empty) Not used.
#' @return `print()` returns `x`, and `close()` returns `NULL`, invisibly.
#' @seealso `vignette("remote", package = "fspg")`
#' @name fspg_clients
NULL

#' Greet clients, and agree on their model. The transport is released if that fails.
#' @param transport (list) What reaches them.
#' @param names (character) Their names.
#' @param formula (formula or NULL) The coordinator's own copy of the formula.
#' @param fingerprints (list) What each must identify its data by, or NULL where that is not known.
#' @noRd
new_clients <- function(transport, names, formula, fingerprints = vector("list", length(names))) {
  clients <- list2env(parent = emptyenv(), list(
    transport = transport, names = names, fingerprints = fingerprints, closed = FALSE, round = 0L,
    max_bytes = rep(Inf, length(names)), traffic = c(rounds = 0, sent = 0, received = 0),
    versions = rep(protocol_version, length(names))
  ))
  class(clients) <- "fspg_clients"
  on.exit(close(clients))
  everyone <- seq_along(names)
  replies <- exchange(clients, "hello", list(raw()), rep(list(raw(16L)), length(names)), everyone)
  clients$fingerprints <- lapply(replies, `[[`, "data")
  descriptions <- read_bodies(replies, wire_read_description, clients, everyone)
  for (field in c("rows", "dropped", "weighted", "repeats", "max_batch", "max_bytes")) {
    clients[[field]] <- unlist(lapply(descriptions, `[[`, field), use.names = FALSE)
  }
  if (!any(clients$weighted > 0L)) fspg_abort("No client has complete rows of positive weight.")
  model <- agree_model(lapply(descriptions[clients$rows > 0L], `[[`, "model"))
  clients$agreement <- make_agreement(clients, model)
  clients$blueprint <- remote_blueprint(model, formula)
  on.exit()
  clients
}

#' One model from those of the clients: the first's order, with everyone's levels
#' @param models (list) Named by client.
#' @noRd
agree_model <- function(models) {
  model <- models[[1L]]
  if (!nzchar(model$formula)) {
    empty <- function(names) {
      list(x = matrix(0, 0L, length(names), dimnames = list(NULL, if (any(nzchar(names))) names)))
    }
    align_columns(lapply(lapply(models, `[[`, "columns"), empty), names(models))
  }
  agreed <- agree_variables(lapply(models, model_predictors))
  for (k in seq_along(models)[-1L]) {
    pair <- stats::setNames(models[c(1L, k)], paste("client", quoted(names(models)[c(1L, k)])))
    check_same_model(pair)
    if (models[[k]]$intercept != model$intercept) {
      fspg_abort("Only one of ", listed(names(pair)), " has an intercept in its formula.")
    }
  }
  model$variables <- lapply(model$variables, function(variable) {
    variable <- utils::modifyList(variable, agreed[[variable$name]] %||% list())
    variable$counts <- rep.int(1L, length(variable$levels))
    variable
  })
  model
}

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
  if (!given$intercept && model$intercept && nzchar(model$formula)) {
    # Without an intercept the first factor keeps all of its levels.
    agreement <- make_agreement(x, replace(model, "intercept", FALSE))
    if (!is.null(blueprint[["terms"]])) attr(blueprint$terms, "intercept") <- 0L
  }
  foldid <- given$foldid
  if (!is.null(foldid)) {
    foldid <- by_client(foldid, "`foldid`", stats::setNames(nm = x$names))
    Map(check_labels, foldid, "`foldid`", x$rows + x$dropped, x$names)
    Map(check_no_missing, foldid, "`foldid`", x$names)
  }
  new_federation(
    "fspg_remote", x$names, x$rows, x$dropped,
    columns = column_labels(agreement$columns, length(agreement$columns)), blueprint = blueprint,
    access = list(remote = x, agreement = agreement, traffic = traffic),
    intercept = model$intercept, offset = isTRUE(x$offset), foldid = foldid,
    whole_weights = all(x$repeats >= x$weighted),
    by_client = given$by_client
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

#' @rdname fspg_clients
#' @export
print.fspg_clients <- function(x, ...) {
  model <- x$agreement$model
  cat(
    counted(length(x$names), x$transport$noun), if (x$closed) " (closed)", " with ",
    counted(sum(as.double(x$rows)), "row"), " and ",
    counted(length(x$agreement$columns), "column"), "\n",
    if (nzchar(model$formula)) c("Formula: ", toString(encodeString(model$formula), 70L), "\n"),
    sep = ""
  )
  table <- data.frame(client = x$names, at = x$transport$places, rows = x$rows, dropped = x$dropped)
  print(utils::head(table, 20L), row.names = FALSE)
  if (nrow(table) > 20L) cat("and", nrow(table) - 20L, "more\n")
  invisible(x)
}

#' @rdname fspg_clients
#' @export
close.fspg_clients <- function(con, ...) {
  if (con$closed) return(invisible())
  con$closed <- TRUE
  hang_up(con$transport)
  invisible()
}
