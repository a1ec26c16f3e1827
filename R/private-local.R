# Private holders in this process, for planning a study. They run the code that a served holder
# runs, and exchange the same bytes.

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
    refuse_row_arguments(given)
    return(check_served(input$x, bounds, honest))
  }
  formula <- if (inherits(input$x, "formula")) input$x
  if (is.null(given$y)) fspg_abort(if (is.null(formula)) "`y`" else "`data`", " is missing.")
  rows <- if (is.null(formula)) {
    matrix_holders(input$x, given$y, bounds, given$weights, given$client)
  } else {
    roles <- given[c("weights", "client")]
    formula_holders(formula, read_data(given$y), bounds, roles, given$caller)
  }
  local_private_clients(rows, formula, epsilon, delta, honest %||% 1, sodium::random)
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

#' Each client's rows, from a formula
#' @param formula (formula), bounds (list or NULL)
#' @param data (list) From `read_data()`.
#' @param roles (list) `weights` and `client`, from `column_or_value()`.
#' @param caller (environment) Where they were written.
#' @noRd
formula_holders <- function(formula, data, bounds, roles, caller) {
  columns <- vapply(Filter(is.name, roles), as.character, "")
  value_in <- function(role, rows) {
    if (!is.language(roles[[role]])) return(roles[[role]])
    rethrow(eval(roles[[role]], rows, caller), paste0("`", role, "` cannot be evaluated: "))
  }
  if (is.null(names(data))) {
    rows <- data[[1L]]
    parts <- client_rows(value_in("client", rows), nrow(rows))
    weights <- split_values(value_in("weights", rows), "`weights`", parts)
    data <- lapply(parts, function(part) as.data.frame(rows)[part, , drop = FALSE])
  } else {
    refuse_client(roles$client)
    weights <- if (is.language(roles$weights)) {
      lapply(data, value_in, role = "weights")
    } else {
      optional_per_client(roles$weights, "`weights`", data)
    }
  }
  lapply(stats::setNames(seq_along(data), names(data)), function(k) {
    own <- if (is.name(roles$weights)) columns[["weights"]] else weights[[k]]
    private_frame_rows(formula, data[[k]], bounds, own, unname(columns))
  })
}

#' Each client's rows, from matrices
#' @param x,y,weights,client (any), bounds (list or NULL)
#' @noRd
matrix_holders <- function(x, y, bounds, weights, client) {
  if (is.list(x) && !is.data.frame(x)) {
    refuse_client(client)
    y <- per_client(y, "`y`", x)
    weights <- optional_per_client(weights, "`weights`", x)
    names(x) <- client_names(x, "`x`")
    sites <- Map(function(x, client) list(x = as_predictors(x, "`x`", client)), x, names(x))
    x[] <- lapply(align_columns(sites, names(x)), `[[`, "x")
  } else {
    x <- as_predictors(x, "`x`")
    parts <- client_rows(client, nrow(x))
    y <- split_values(y, "`y`", parts)
    weights <- split_values(weights, "`weights`", parts)
    x <- lapply(parts, function(part) x[part, , drop = FALSE])
  }
  lapply(stats::setNames(seq_along(x), names(x)), function(k) {
    response <- as_numbers(y[[k]], "`y`", nrow(x[[k]]), names(x)[k])
    private_matrix_rows(x[[k]], response, bounds, weights[[k]])
  })
}

#' The row numbers of each client
#' @param client (any) The client of each row, or NULL for one client.
#' @param rows (integer) The number of rows.
#' @noRd
client_rows <- function(client, rows) {
  if (rows == 0L) fspg_abort("The data have no rows. A fit needs at least one.")
  client <- read_client(client, rows)
  check_no_missing(client, "`client`")
  split(seq_len(rows), client)
}

#' Numbers by client
#' @param values (any) One for each row, or NULL.
#' @param subject (string) What a message calls them.
#' @param parts (list) From `client_rows()`.
#' @noRd
split_values <- function(values, subject, parts) {
  if (is.null(values)) return(NULL)
  values <- as_numbers(values, subject, sum(lengths(parts)))
  lapply(parts, function(part) values[part])
}

#' Clients whose holders are in this process, each with just the budget for one fit
#' @param rows (list) Each client's, by name.
#' @param formula (formula or NULL), epsilon,delta (number)
#' @param honest (count) Above 1, the holders share their noise.
#' @param random (function) Gives random bytes.
#' @noRd
local_private_clients <- function(rows, formula, epsilon, delta, honest, random) {
  if (honest > length(rows)) {
    fspg_abort("`honest` is ", honest, ", but the data have ", counted(length(rows), "client"), ".")
  }
  keys <- if (honest > 1) replicate(length(rows), random(32L), simplify = FALSE)
  roster <- lapply(keys, sodium::pubkey)
  holders <- lapply(seq_along(rows), function(k) {
    sharing <- new_sharing(roster, keys[[k]], honest)
    new_private_holder(rows[[k]], epsilon, delta, NULL, sharing, random)
  })
  # Here the analyst is also the holders, and so may be told. The fit keeps none of this.
  notes <- lapply(rows, `[[`, "notes")
  by_note <- split(rep(names(rows), lengths(notes)), as.character(unlist(notes)))
  notes <- sprintf("At %s: %s", vapply(by_note, named, "", noun = "client"), names(by_note))
  if (length(notes) > 4L) notes <- c(notes[1:3], paste("And", length(notes) - 3L, "such notes."))
  fspg_note(notes)
  in_process_clients(stats::setNames(holders, names(rows)), formula)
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
