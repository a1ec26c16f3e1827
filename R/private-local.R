# A private fit to rows in this process, for planning a study. An analyst reads only the total of
# the holders' replies, so one holder of all the rows stands in for them, and adds the noise of all.
# It runs the code that a served holder runs, and exchanges the same bytes.

#' The clients that a call of `private_fspg()` describes
#' @param input (list) From `read_input()`.
#' @param bounds (any) The argument, or NULL.
#' @param honest (count or NULL) The argument, if it was given.
#' @param epsilon,delta (number)
#' @noRd
read_private_clients <- function(input, bounds, honest, epsilon, delta) {
  given <- input$given
  if (length(bounds)) check_bounds(bounds)
  if (inherits(input$x, "fspg_clients")) {
    return(private_model_clients(check_served(input$x, bounds, honest), given))
  }
  formula <- if (inherits(input$x, "formula")) input$x
  if (is.null(given$y)) fspg_abort(if (is.null(formula)) "`y`" else "`data`", " is missing.")
  local <- if (is.null(formula)) {
    pooled_matrices(input$x, given, bounds)
  } else {
    pooled_frames(formula, read_data(given$y, formula), given, bounds)
  }
  local_private_clients(local, formula, epsilon, delta, honest %||% 1, sodium::random)
}

#' Served clients, if they are private and the call does not contradict what their holders declare
#' @param clients (fspg_clients)
#' @param bounds,honest (any) As in `read_private_clients()`.
#' @noRd
check_served <- function(clients, bounds, honest) {
  if (!inherits(clients, "fspg_private_clients")) {
    fspg_abort(
      "These clients send exact sums, so a fit to them would not be private. Their holders must ",
      "run `serve_client(privacy = privacy_budget(...))`."
    )
  }
  agreed <- clients$declarations[[1L]]$honest
  if (any(honest != agreed)) {
    fspg_abort("`honest` is for the holders to set, and theirs is ", agreed, ". Leave it out.")
  }
  own <- declared_ranges(bounds)
  for (client in clients$names) {
    theirs <- clients$declarations[[client]]$bounds
    at <- match(own$name, theirs$name)
    for (k in which(own$lower != theirs$lower[at] | own$upper != theirs$upper[at])) {
      fspg_abort(
        "`bounds` are for the holders to set, and ", quoted(own$name[k]), " has others",
        at_client(client), ". Leave them out."
      )
    }
  }
  clients
}

#' The pooled rows of a formula
#' @param formula (formula), bounds (list or NULL)
#' @param data (list) From `read_data()`.
#' @param given (list) From `read_input()`.
#' @return A list of the `rows`, and the names of the `clients` if they are declared.
#' @noRd
pooled_frames <- function(formula, data, given, bounds) {
  columns <- vapply(Filter(is.name, given[c("weights", "client")]), as.character, "")
  value_in <- function(rows, role) {
    if (!is.language(given[[role]])) return(given[[role]])
    rethrow(eval(given[[role]], rows, given$caller), paste0("`", role, "` cannot be evaluated: "))
  }
  pooled_values <- function(role, read) {
    subject <- paste0("`", role, "`")
    values <- if (is.language(given[[role]]) || is.null(names(data))) {
      lapply(data, value_in, role)
    } else {
      optional_per_client(given[[role]], subject, data)
    }
    if (is.null(given[[role]])) return(NULL)
    unlist(Map(read, values, subject, lapply(data, nrow)), use.names = FALSE)
  }
  clients <- if (is.null(names(data))) {
    declared_clients(value_in(data[[1L]], "client"), nrow(data[[1L]]), bounds, given$client_column)
  } else {
    refuse_client(given$client)
    list(names = names(data), kept = TRUE)
  }
  by_name <- is.name(given$weights)
  weights <- if (by_name) columns[["weights"]] else pooled_values("weights", as_numbers)
  subset <- if (is.language(given$subset)) {
    stats::as.formula(call("~", given$subset), given$caller)
  }
  chosen <- if (is.null(subset)) pooled_values("subset", as_chosen)
  kept <- clients$kept & (chosen %||% TRUE)
  rows <- private_frame_rows(formula, data, bounds, weights, unname(columns), subset, kept)
  list(rows = rows, clients = clients$names, notes = clients$note)
}

#' A `subset` that was computed beforehand. Positions would shift when a row is removed.
#' @param values (any), subject (string), rows (integer)
#' @noRd
as_chosen <- function(values, subject, rows) {
  if (is.logical(values) && length(values) %in% c(1L, rows)) return(rep_len(values %in% TRUE, rows))
  fspg_abort("In a private fit, ", subject, " must be TRUE or FALSE for each row.")
}

#' `pooled_frames()` for matrices
#' @param x (any), given (list), bounds (list or NULL)
#' @noRd
pooled_matrices <- function(x, given, bounds) {
  if (is.list(x) && !is.data.frame(x)) {
    refuse_client(given$client)
    y <- per_client(given$y, "`y`", x)
    weights <- optional_per_client(given$weights, "`weights`", x)
    clients <- list(names = client_names(x, "`x`"), kept = TRUE)
    read <- function(x, client) list(x = as_predictors(x, "`x`", client))
    x <- lapply(align_columns(Map(read, x, clients$names), clients$names), `[[`, "x")
    pooled <- function(values, subject) {
      if (length(values)) unlist(Map(as_numbers, values, subject, lapply(x, nrow), clients$names))
    }
    y <- unname(pooled(y, "`y`"))
    weights <- unname(pooled(weights, "`weights`"))
    x <- do.call(rbind, lapply(unname(x), as.matrix))
  } else {
    x <- as_predictors(x, "`x`")
    y <- as_numbers(given$y, "`y`", nrow(x))
    weights <- given$weights
    clients <- declared_clients(given$client, nrow(x), bounds, given$client_column)
  }
  rows <- private_matrix_rows(x, y, bounds, weights, clients$kept)
  list(rows = rows, clients = clients$names, notes = clients$note)
}

#' The clients that `bounds` declare for the labels of rows
#'
#' Which labels occur is a fact about the rows. So is their number, which the noise would show.
#' @param client (any) The client of each row, or NULL for one client.
#' @param rows (integer), bounds (list or NULL)
#' @param column (string or NULL) The column that the labels are from.
#' @return A list of their `names`, or NULL if none are declared; whether each row is `kept`; and
#'   any `note`.
#' @noRd
declared_clients <- function(client, rows, bounds, column) {
  if (is.null(client)) return(list(names = "1", kept = TRUE))
  client <- client_value(client)
  check_labels(client, "`client`", rows)
  declared <- Find(is_levels, bounds[intersect(c(column, "client"), names(bounds))])
  if (is.null(declared)) {
    return(list(kept = TRUE, note = paste0(
      "`bounds` do not declare the clients, and the rows may not show who or how many they are. ",
      "So this fit has the noise of one holder, which is less than several add. To plan for ",
      "several, add their names to `bounds`, as in `", as_code(column %||% "client"),
      " = c(\"north\", \"south\")`."
    )))
  }
  check_readable(prototype(client), declared, column %||% "client")
  kept <- !is.na(within_bound(client, declared))
  list(names = as.character(declared), kept = kept, note = if (!all(kept)) {
    paste0("Left out ", counted(sum(!kept), "row"), " whose client is not declared.")
  })
}

#' Clients in this process, with just the budget for one fit
#' @param local (list) From `pooled_frames()`.
#' @param formula (formula or NULL), epsilon,delta (number)
#' @param honest (count) Above 1, the holders share their noise.
#' @param random (function) Gives random bytes.
#' @return One client, which `stands_for` those that were declared: it has their `names`, their
#'   `honest`, and the `variance` of their total noise as a multiple of one holder's.
#' @noRd
local_private_clients <- function(local, formula, epsilon, delta, honest, random) {
  count <- length(local$clients)
  if (count > 0L && honest > count) {
    fspg_abort("`honest` is ", honest, ", but the data have ", counted(count, "client"), ".")
  }
  # Here the analyst is also the holders, and so may be told. The fit keeps none of this.
  fspg_note(c(local$notes, local$rows$notes))
  holder <- new_private_holder(local$rows, epsilon, delta, random = random)
  clients <- in_process_clients(list("1" = holder), formula)
  clients$stands_for <- list(
    names = local$clients, honest = as.integer(honest), variance = max(count / honest, 1)
  )
  clients
}

#' Clients that reach private holders by calling them
#' @param holders (list) From `new_private_holder()`, by name.
#' @param formula (formula or NULL)
#' @noRd
in_process_clients <- function(holders, formula) {
  transport <- new_transport(
    "fspg_in_process", rep("here", length(holders)), "client", Inf, Inf, "has changed.",
    holders = holders
  )
  greet_private(unmet_clients(transport, names(holders)), formula)
}

#' @export
deliver.fspg_in_process <- function(transport, messages, who) { # nolint: object_name_linter.
  answer <- function(holder, bytes) respond_privately(holder, bytes)$bytes
  unname(Map(answer, transport$holders[who], messages))
}

#' @export
hang_up.fspg_in_process <- function(transport) invisible() # nolint: object_name_linter.
