# A federation is what every form of input becomes: the clients, their agreed columns, and a way to
# reach their rows. It is made once, by `new_federation()`, and no field is added afterwards.

#' A federation
#' @param class (string) Its kind, which needs an `engine_source()` method.
#' @param clients (character)
#' @param rows (integer) The rows that each client contributes.
#' @param dropped (integer) The rows that each lost to `na.action`.
#' @param columns (character) The names of the predictors.
#' @param blueprint (list) What `rebuild_design()` needs to make the same columns from new data.
#' @param access (list) The fields by which its kind reaches the rows. `local_federation()` and
#'   `as_federation.fspg_clients()` state theirs.
#' @param formula (formula or NULL) The formula, if the user gave one in place of `x`.
#' @param intercept (flag) FALSE if a formula removed it.
#' @param offset (flag) Whether predictions need an offset that the blueprint cannot supply.
#' @param whole_weights (flag) Whether every weight is a whole number, as when there are none.
#' @param foldid (list or NULL) The user's fold labels, a vector for each client.
#' @param leave_client_out (flag) Whether the user asked for each client to be one fold.
#' @param data_first (flag) Whether the call gave the data before the formula, as a pipe does.
#' @param client_column (string or NULL) The column of a formula's data that names the clients.
#' @param notes (character or NULL) What the user should know of how the data were read.
#' @param clustering (list or NULL) As input-cluster.R describes.
#' @noRd
new_federation <- function(class, clients, rows, dropped, columns, blueprint, access,
                           formula = NULL, intercept = TRUE, offset = FALSE,
                           whole_weights = TRUE, foldid = NULL, leave_client_out = FALSE,
                           data_first = FALSE, client_column = NULL, notes = NULL,
                           clustering = NULL) {
  count <- length(clients)
  valid <- c(
    clients = is.character(clients), rows = is.integer(rows) & length(rows) == count,
    dropped = is.integer(dropped) & length(dropped) == count, columns = is.character(columns),
    blueprint = is.object(blueprint), formula = is.null(formula) | inherits(formula, "formula"),
    intercept = is_flag(intercept), offset = is_flag(offset), data_first = is_flag(data_first),
    whole_weights = is_flag(whole_weights), leave_client_out = is_flag(leave_client_out),
    notes = is.null(notes) | is.character(notes),
    foldid = is.null(foldid) | (is.list(foldid) & length(foldid) == count)
  )
  if (!all(valid)) stop("A federation has an invalid `", names(which.min(valid)), "`.")
  fields <- list(
    clients = clients, rows = rows, dropped = dropped, columns = columns, blueprint = blueprint,
    formula = formula, intercept = intercept, offset = offset, whole_weights = whole_weights,
    foldid = foldid, leave_client_out = leave_client_out, data_first = data_first,
    client_column = client_column, notes = notes, clustering = clustering
  )
  `class<-`(c(fields, access), class)
}

#' Turn the first argument of `fspg()` into a federation
#' @param x (any) Matrices, a formula or remote clients.
#' @param given (list) `y` (or a formula's data), `weights`, `offset`, `client`, `foldid`, `subset`,
#'   `cluster`, `design`, `contrasts` and `na_action`,
#'   each NULL unless the user gave it; the flags `intercept`,
#'   `leave_client_out` and `data_first`; and the `caller`, where their code was written.
#'   With a fit's `blueprint`, a formula's model is replayed and not found afresh.
#' @noRd
as_federation <- function(x, given) UseMethod("as_federation")

#' What the engine needs to reach the clients
#' @param federation (list)
#' @param plan (list or NULL) For each client, an entry that `plan_folds()` understands.
#' @noRd
engine_source <- function(federation, plan) UseMethod("engine_source")

#' A federation in which only one client has rows, or NULL if none of those has weight. It takes no
#' plan of folds.
#' @param federation (list), k (integer)
#' @noRd
one_client <- function(federation, k) UseMethod("one_client")
