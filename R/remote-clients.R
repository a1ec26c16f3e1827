# Meeting remote clients and agreeing on their model, whichever transport reaches them.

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
#' the messages `sent` and `received`, over all clients. The exchanges that connect are apart.
#'
#' Clients that offer columns take your formula, as in `fspg(y ~ x, clients)`: see [fspg_offers].
#' Printing them shows the columns. Otherwise the model, with its weights and offsets, is set where
#' the rows are, and you write `fspg(clients)`.
#'
#' `foldid` is `"client"`, or a list with a label for each of each client's rows, those that the
#' model leaves out included. Factors are coded by `contrasts`, or else by the
#' `options(contrasts = )` in force when you connect or give a formula. Either must name contrasts
#' of the stats package.
#'
#' Clients convert their columns to agreed units, labels and levels, by the rules in
#' [fspg_columns]. `summary()` shows what was agreed, and what was converted where.
#'
#' Each client evaluates its own two-sided formula alone, so a term that depends on all the data is
#' refused. Write `poly(x, 2, raw = TRUE)`, give splines `knots` and `Boundary.knots`, and give
#' `scale()` and `cut()` fixed numbers.
#'
#' @section Faults:
#' A client that is dead, silent past the timeout, or replies with rubbish ends the fit with an
#' error of class `fspg_client_error`; a refusal also has class `fspg_refusal`. The condition's
#' `client` names who failed, and its `code` says for each why it refused (see [fspg_protocol]), or
#' is `NA`. Its `fit` holds the path up to the first unfinished lambda, as it does after an
#' interrupt. The same object serves for the next fit.
#'
#' No fit leaves a client out by itself. To go on without the second, fit again to `clients[-2]`;
#' names and `TRUE` or `FALSE` choose clients too. Those that are kept agree on their columns
#' afresh, as if you had connected to them alone. They use the same connections, so closing either
#' object closes both. Private holders that share their noise cannot be left out.
#'
#' @param x,object,con (fspg_clients) The clients, or for `print()` also their summary.
#' @param ... (empty) Not used.
#' @return `[` returns clients. `print()` returns `x`, and `close()` returns `NULL`, invisibly.
#'   `summary()` returns a list with these data frames:
#' * `clients`: where each is, and the rows that it has and dropped.
#' * `variables`: the `type`, `unit` (or time zone) and `levels` (or value labels) of each column
#'   that the formula uses, and of each variable that it computes.
#' * `conversions`: a row for each `conversion` of a `column` at a `client`.
#'
#' If clients offer columns, `variables` has a row for each column at each `client`, and `rules` in
#' words take the place of `conversions`, which each fit notes for itself.
#' @seealso `vignette("remote", package = "fspg")`
#' @name fspg_clients
NULL

#' Greet clients, and agree on their model. The transport is released if that fails.
#' @param transport (list), names (character)
#' @param formula (formula or NULL) The coordinator's own copy of the formula.
#' @param fingerprints (list) What each must identify its data by, or NULL where that is not known.
#' @noRd
new_clients <- function(transport, names, formula, fingerprints = vector("list", length(names))) {
  clients <- unmet_clients(transport, names, fingerprints)
  clients$formula <- formula
  on.exit(close(clients))
  descriptions <- tryCatch(
    greet(clients, raw(), seq_along(names)),
    fspg_refusal = function(refusal) greet_if_private(clients, formula, refusal)
  )
  if (inherits(descriptions, "fspg_private_clients")) {
    on.exit()
    return(descriptions)
  }
  clients$greetings <- descriptions
  count_rows(clients, descriptions)
  clients$total <- clients$rows + clients$dropped
  if (any(is_offering(clients))) {
    take_offers(clients)
    on.exit()
    return(clients)
  }
  filled <- clients$total > 0L
  models <- lapply(descriptions[filled], `[[`, "model")
  clients$columns <- agree_schema(models, clients$versions[filled])
  sent <- clients$columns$sent
  if (length(sent)) {
    # Converting columns can change the levels of a term, and even which rows are complete.
    who <- which(filled & clients$versions > 1L)
    descriptions[who] <- greet(clients, wire_write_schema(sent), who)
  }
  model <- described_model(clients, descriptions)
  clients$agreement <- make_agreement(clients, model)
  clients$blueprint <- remote_blueprint(model, formula, clients$columns$schema)
  on.exit()
  clients
}

#' Keep the counts and limits that clients state
#' @param clients (fspg_clients), descriptions (list)
#' @noRd
count_rows <- function(clients, descriptions) {
  for (field in c("rows", "dropped", "weighted", "repeats", "max_batch", "max_bytes")) {
    clients[[field]] <- unlist(lapply(descriptions, `[[`, field), use.names = FALSE)
  }
}

#' One model from the descriptions of clients that have converted their columns
#' @inheritParams count_rows
#' @noRd
described_model <- function(clients, descriptions) {
  count_rows(clients, descriptions)
  if (!any(clients$weighted > 0L)) fspg_abort("No client has complete rows of positive weight.")
  models <- lapply(descriptions[clients$rows > 0L], `[[`, "model")
  model <- agree_model(models)
  model$schema <- if (length(clients$columns$sent)) clients$columns$sent
  for (variable in model$variables) {
    if (!is_categorical(variable$kind)) next
    review_agreed_levels(variable, models, clients$versions[clients$rows > 0L])
    check_polynomial(variable, variable$name)
  }
  model
}

#' The descriptions with which clients answer a hello
#' @param clients (fspg_clients), who (integer)
#' @param schema (raw) The columns that they must first convert to, if any.
#' @noRd
greet <- function(clients, schema, who) {
  bodies <- lapply(clients$trees[who], with_tree, schema)
  replies <- exchange(clients, "hello", bodies, list(raw(16L)), who)
  clients$fingerprints[who] <- lapply(replies, `[[`, "data")
  read_bodies(replies, read_description, clients, who)
}

#' Clients that have not yet been greeted
#' @param transport,names,fingerprints (any)
#' @noRd
unmet_clients <- function(transport, names, fingerprints = vector("list", length(names))) {
  clients <- list2env(parent = emptyenv(), list(
    transport = transport, names = names, fingerprints = fingerprints, closed = FALSE, round = 0L,
    max_bytes = rep(Inf, length(names)), traffic = c(rounds = 0, sent = 0, received = 0),
    versions = rep(protocol_version, length(names)), trees = vector("list", length(names))
  ))
  class(clients) <- "fspg_clients"
  clients
}

#' @rdname fspg_clients
#' @export
close.fspg_clients <- function(con, ...) {
  if (con$closed) return(invisible())
  con$closed <- TRUE
  hang_up(con$transport)
  invisible()
}
