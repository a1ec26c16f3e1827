# From the arguments of `fspg()` and `cv_fspg()` to a federation.

#' The federation that a call describes
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @param call (call) Its matched call.
#' @param caller (environment)
#' @noRd
read_federation <- function(frame, call, caller) {
  input <- read_input(frame, call, caller)
  federation <- as_federation(input$x, input$given)
  if (length(input$constants)) federation$blueprint$constants <- input$constants
  federation
}

#' A call's data, as the `x` and `given` of `as_federation()`, with the `constants` that each
#' of `row_arguments` takes from the workspace
#' @param frame,call,caller (any) As in `read_federation()`.
#' @noRd
read_input <- function(frame, call, caller) {
  supplied <- names(call)
  lapply(mget(intersect(supplied, c("x", "y", "data", "clients")), frame), refuse_datashield)
  data_first <- is_data_first(frame, supplied)
  if (data_first) supplied <- formula_first(supplied)
  supplied <- design_as_data(frame, supplied)
  if (has_formula_and_clients(frame, supplied)) supplied[supplied == "clients"] <- "data"
  value <- function(name) frame[[names(call)[match(name, supplied)]]]
  x <- value(main_argument(supplied))
  if (is.call(x) || is_string(x)) {
    x <- rethrow(stats::as.formula(x, caller), "`x` is neither a matrix nor a valid formula: ")
  }
  has_formula <- inherits(x, "formula")
  check_input_form(supplied, has_formula, x)
  rows <- supplied[supplied %in% c("y", "data")]
  given <- list(
    y = if (length(rows)) value(rows), weights = NULL, offset = NULL, client = NULL, foldid = NULL,
    subset = NULL, cluster = NULL, contrasts = frame[["contrasts"]], na_action = frame$na.action,
    intercept = frame$intercept, data_first = data_first, caller = caller
  )
  if (is_survey(given$y)) given[c("design", "y")] <- list(check_design(given$y), given$y$variables)
  roles <- supplied[supplied %in% row_arguments]
  columns <- if (has_formula) role_columns(roles, x, given, frame)
  for (name in roles) {
    given[name] <- list(if (has_formula) column_or_value(name, frame, columns) else frame[[name]])
  }
  given$leave_client_out <- identical(given$foldid, "client")
  if (given$leave_client_out) given["foldid"] <- list(NULL)
  given <- with_design_roles(with_cluster_role(given))
  constants <- lapply(as.list(call)[roles[roles != "foldid"]], scalars_in, columns, caller)
  clients_first(list(x = x, given = given, constants = constants[lengths(constants) > 0L]))
}

#' The names that stand for columns in the code of `subset`, `weights` and their like
#' @param roles (character) Those of them that were given.
#' @param formula (formula), given (list), frame (environment)
#' @noRd
role_columns <- function(roles, formula, given, frame) {
  if (!length(roles)) return(NULL)
  if (!inherits(given$y, "fspg_clients")) return(data_columns(read_data(given$y, formula)))
  # A name that means nothing here is left for the clients, who can say why they lack it.
  code <- lapply(roles, function(name) do.call(substitute, list(as.name(name), frame)))
  unknown <- Filter(function(name) !exists(name, given$caller), expression_names(code))
  c(given$y[["offered"]], unknown)
}

#' An input whose `x` is the clients, if they are the data of a formula, which is then `given`
#' @param input (list) As from `read_input()`.
#' @noRd
clients_first <- function(input) {
  clients <- input$given$y
  if (!inherits(input$x, "formula") || !inherits(clients, "fspg_clients")) return(input)
  input$given[c("formula", "y")] <- list(input$x, NULL)
  replace(input, "x", list(clients))
}

#' Refuse DataSHIELD servers as the data of anything but a study
#' @param value (any)
#' @noRd
refuse_datashield <- function(value) {
  if (!inherits(value, "fspg_datashield")) return(invisible())
  fspg_abort(
    "DataSHIELD servers give only the screened replies of a study, and none of the sums that this ",
    "needs. Use `exchange_fspg(formula, clients)`."
  )
}

#' The single values that code takes from the workspace, such as `k` in `subset = group == k`
#' @param code (any), columns (character), caller (environment)
#' @noRd
scalars_in <- function(code, columns, caller) {
  names <- if (is.language(code)) setdiff(all.vars(code), columns)
  # A name may be an argument that is missing, as that after a `$` could happen to be.
  find <- function(name) tryCatch(get0(name, caller), error = function(error) NULL)
  values <- lapply(stats::setNames(nm = names), find)
  Filter(function(value) is.atomic(value) && length(value) == 1L, values)
}

#' Whether the data come before the formula, as in `data |> fspg(y ~ x)`
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @param supplied (character) The names of the arguments given.
#' @noRd
is_data_first <- function(frame, supplied) {
  formula <- supplied[supplied %in% c("y", "formula", "data")]
  "x" %in% supplied && length(formula) == 1L && formula != "data" &&
    inherits(frame[[formula]], "formula") &&
    (is.list(frame$x) || is.matrix(frame$x) || inherits(frame$x, "fspg_clients"))
}

#' Whether `clients` stands for the data of a formula
#' @inheritParams is_data_first
#' @noRd
has_formula_and_clients <- function(frame, supplied) {
  main <- supplied[supplied %in% c("x", "y", "formula", "data")]
  "clients" %in% supplied && isTRUE(main %in% c("x", "formula")) &&
    (is.call(frame[[main]]) || is_string(frame[[main]])) && inherits(frame$clients, "fspg_clients")
}

#' The names of arguments, had those that `is_data_first()` found been given by name
#' @param supplied (character) The names of the arguments given.
#' @noRd
formula_first <- function(supplied) {
  replace(replace(supplied, supplied == "x", "data"), supplied == "y", "formula")
}

#' Which of `x`, `formula` and `clients` was given
#' @param supplied (character) The names of the arguments given.
#' @noRd
main_argument <- function(supplied) {
  main <- supplied[supplied %in% c("x", "formula", "clients")]
  if (length(main) == 1L) return(main)
  if (!length(main)) fspg_abort("`x` is missing. Give matrices, a formula or remote clients.")
  if ("clients" %in% main) {
    fspg_abort("`clients` is for remote clients, in place of `x`. Did you mean `client`?")
  }
  fspg_abort("`formula` takes the place of `x`. Give one of them, and the rows as `data = `.")
}

#' Refuse arguments that belong to another form of input
#' @param supplied (character) The names of the arguments given.
#' @param has_formula (flag)
#' @param x (any) The main argument.
#' @noRd
check_input_form <- function(supplied, has_formula, x) {
  if (has_formula) {
    if (all(c("y", "data") %in% supplied)) {
      fspg_abort("A formula takes `data`, and no `y`. Name the other arguments, as in `tau = 0.9`.")
    }
  } else if (any(c("formula", "data") %in% supplied)) {
    fspg_abort("`data` goes with a `formula` such as `y ~ .`, but got ", described(x), ".")
  } else if ("na.action" %in% supplied) {
    fspg_abort("`na.action` goes with a formula. Matrices must have no missing value.")
  } else if ("subset" %in% supplied) {
    fspg_abort("`subset` goes with a formula and its `data`. Subset the rows where they are.")
  }
}

#' The column of new data that names their clients, or NULL
#' @param code (any) The `client` argument, as it was written.
#' @noRd
client_column <- function(code) {
  if (is.name(code) || is_string(code)) return(as.character(code))
  if (!is.call(code)) return(NULL)
  verb <- deparse1(code[[1L]])
  if (verb %in% c("$", "[[")) return(client_column(code[[3L]]))
  if (verb %in% c("factor", "as.factor", "as.character") && length(code) == 2L) {
    client_column(code[[2L]])
  }
}
