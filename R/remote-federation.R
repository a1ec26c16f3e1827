# Remote clients as a federation, whichever transport reaches them.

#' Refuse the arguments that have a value for each row, but `foldid`
#' @param given (list) As in `as_federation()`.
#' @param names (character) The arguments to refuse.
#' @noRd
refuse_row_arguments <- function(given, names = c("y", "weights", "offset", "client")) {
  if (missing(names) && !is.null(given[["formula"]])) refuse_other_model("Each holder")
  for (name in names) {
    if (is.null(given[[name]])) next
    fspg_abort(
      "`", name, "` cannot be given with remote clients: it is set where the rows are. ",
      if (name == "y") "Name the other arguments, as in `tau = 0.9`." else "See `?fspg_clients`."
    )
  }
}

#' A federation that also has the `remote` clients, the `agreement` in force for this fit, the
#' `traffic` before it, and for each client the number of rows that a plan of folds has `labelled`
#' @param x (fspg_clients) The clients.
#' @param given (list) As in `as_federation()`.
#' @noRd
#' @export
as_federation.fspg_clients <- function(x, given) { # nolint: object_name_linter.
  traffic <- x$traffic
  formula <- given[["formula"]] %||% if (any(is_offering(x))) x[["formula"]]
  if (!is.null(formula)) {
    x <- model_clients(x, formula, given)
    # A replayed model keeps the contrasts of its fit.
    replayed <- lapply(given[["blueprint"]]$variables, `[[`, "contrasts")
    given$contrasts <- given$contrasts %||% Filter(Negate(is.null), replayed)
  } else if (any(is_offering(x))) {
    refuse_no_formula(x)
  } else {
    refuse_row_arguments(given)
  }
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
  if (is.language(foldid)) {
    fspg_abort(
      "With remote clients `foldid` cannot be a column. Give `nfolds`, `foldid = \"client\"`, or ",
      "a list with a label for each of each client's rows."
    )
  }
  labelled <- ifelse(is_offering(x) & is.null(foldid), x$rows, x$total)
  if (!is.null(foldid)) {
    foldid <- per_client(foldid, "`foldid`", stats::setNames(nm = x$names))
    Map(check_labels, foldid, "`foldid`", x$total, x$names)
    Map(check_no_missing, foldid, "`foldid`", x$names)
  }
  new_federation(
    "fspg_remote", x$names, x$rows, x$dropped,
    columns = column_labels(agreement$columns, length(agreement$columns)), blueprint = blueprint,
    access = list(remote = x, agreement = agreement, traffic = traffic, labelled = labelled),
    formula = formula, data_first = isTRUE(given$data_first) || is.null(given[["formula"]]),
    intercept = x$agreement$model$intercept, offset = isTRUE(x$offset), foldid = foldid,
    whole_weights = all(x$repeats >= x$weighted), leave_client_out = given$leave_client_out,
    notes = x$columns$notes, clustering = remote_clustering(x$rows, agreement$clusters, given)
  )
}

#' The clustering of remote clients: by client if the analyst says so, or else any that holders
#' declare
#' @param rows (integer) The rows of each client.
#' @param clusters (integer) For each that has rows, the clusters that it declared, or 0.
#' @param given (list) As in `as_federation()`.
#' @noRd
remote_clustering <- function(rows, clusters, given) {
  if (isTRUE(given$cluster_clients)) return(client_clustering(rows))
  cluster <- given[["cluster"]]
  is_declared <- any(clusters > 0L)
  names_theirs <- is_declared & any(is.language(cluster), is_string(cluster))
  if (!is.null(cluster) && !names_theirs) {
    fspg_abort(
      "With remote clients, only their holders know which rows belong together, and they declare ",
      "it by `serve_client(cluster = )`. ",
      if (is_declared) "Leave out `cluster` to use theirs.",
      if (!is_declared) "None has. `cluster = TRUE` takes each client as a cluster."
    )
  }
  if (!is_declared || isTRUE(given$ignore_clusters)) return(NULL)
  count <- sum(ifelse(clusters > 0L, clusters, rows[rows > 0L]))
  list(unit = "cluster", count = count, label = "the holders' own clusters", held = TRUE)
}

#' @export
one_client.fspg_remote <- function(federation, k) { # nolint: object_name_linter.
  if (federation$remote$weighted[k] == 0L) return(NULL)
  federation$rows[-k] <- 0L
  federation
}

#' @export
engine_source.fspg_remote <- function(federation, plan) { # nolint: object_name_linter.
  clients <- federation$remote
  agreement <- federation$agreement
  if (!is.null(plan)) agreement <- make_agreement(clients, agreement$model, plan)
  requests <- 0
  list(
    rows = federation$rows, columns = length(federation$columns),
    max_batch = min(clients$max_batch),
    max_bytes = min(clients$max_bytes, clients$transport$max_bytes),
    version = min(clients$versions[federation$rows > 0L]),
    carry = function(request, is_first) {
      requests <<- requests + is_first
      ask_clients(clients, agreement, request, federation$rows > 0L)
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
