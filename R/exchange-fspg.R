#' Fit across sites in a few exchanges of files
#'
#' For sites that open no port, and release only what a person has read. You send each a request,
#' each sends back a small reply from [answer_request()], and [resume_exchange()] writes the next
#' request or finishes. Two to four exchanges usually bring every coefficient within half a standard
#' error of the fit to the pooled rows. It needs the jsonlite package.
#'
#' There are three ways to call it:
#' * **By files**, with `sites` and `folder`. Then `data` is a *codebook*: a data frame with the
#'   right columns, classes and levels. It needs no rows.
#' * **A rehearsal**, with `client` or a list of data frames. It runs the same code on rows at hand,
#'   and gives the numbers that files would.
#' * **Live**, with [datashield_clients()] as `data`.
#'
#' @param formula (formula) The model. A site computes only R's common functions of single rows,
#'   and never runs a request as code. The knots of a spline and the constants of `poly()` and
#'   `scale()` are taken from the rows of `data`, and are sent. If it has none, write them out.
#' @param data (data.frame or list) The codebook, or the rows of a rehearsal.
#' @param ... (empty) An unknown argument is an error.
#' @param tau (numeric) Up to 25 quantile levels, which share their exchanges.
#' @param lambda (numeric or NULL) 0 for no penalty, one value as in [fspg()], or up to 16 to choose
#'   from. `NULL` chooses among 13 for each tau.
#' @param sites (character or NULL) The sites' names.
#' @param folder (string or NULL) Where to keep the study. It is made if need be, and must hold no
#'   other study.
#' @param client (any) For a rehearsal: the column that names each row's site, or those names.
#' @param exchanges (count or NULL) The most exchanges, up to 12. `NULL` means 8. A study ends
#'   sooner once a step moves no coefficient by half a standard error or, with a penalty and from
#'   the fourth exchange, by two.
#' @param weights,subset,offset (any) Columns, or expressions of them, as in [fspg()].
#' @param client_effects (flag) Whether each site has its own intercept. Requests then show every
#'   site's intercept to all.
#' @param min_count,small (any) For a rehearsal: every site's rules, as in [answer_request()].
#' @inheritParams fspg
#'
#' @section The method:
#' Each site first sends its own fit and the curvature of its loss there. These give a first
#' estimate. In each later exchange the sites give the smoothed loss and its gradient at a few trial
#' points, and the curvature at one or two. The estimate is a proximal Newton step from the best
#' point. Curvatures are pooled, so the sites need not be alike.
#'
#' Lambda is the one with the least expected loss on new rows, by Takeuchi's criterion over all
#' sites' rows. The unpenalised model is always fitted beside the others, and gives the intervals,
#' which therefore hold after selection. So every site needs more rows than there are columns.
#' Standard errors are a sandwich whose kernel follows the spread of the residuals, between sites
#' and within each. They take rows to be independent.
#'
#' @return A list of class `fspg_study`. See [fspg_study] for its fields and methods.
#' @seealso `vignette("exchange", package = "fspg")` for a whole study, and measured accuracy.
#' @examplesIf requireNamespace("jsonlite", quietly = TRUE)
#' rows <- split(quakes, ifelse(quakes$lat > -20, "north", "south"))
#' folder <- tempfile()
#' study <- exchange_fspg(
#'   mag ~ depth + log(stations), quakes[0, ], lambda = 0, sites = names(rows), folder = folder
#' )
#' while (!study$done) {
#'   for (site in names(rows)) answer_request(study$request, rows[[site]], site)
#'   study <- resume_exchange(folder)
#' }
#' summary(study)
#'
#' # A rehearsal gives the same numbers
#' coef(exchange_fspg(mag ~ depth + log(stations), rows, lambda = 0))
#' unlink(folder, recursive = TRUE)
#' @export
exchange_fspg <- function(formula, data, ..., tau = 0.5, penalty = c("mcp", "scad", "lasso"),
                          lambda = NULL, sites = NULL, folder = NULL, client = NULL,
                          exchanges = NULL, weights = NULL, subset = NULL, offset = NULL,
                          client_effects = FALSE, gamma = NULL, penalty_factor = NULL,
                          weight_type = NULL, contrasts = NULL, min_count = 10,
                          small = c("refuse", "drop")) {
  refuse_unknown(exchange_fspg, ...)
  check_formula(formula)
  if (missing(data)) fspg_abort("`data` is missing. Give a codebook, or rows to rehearse on.")
  settings <- read_study_settings(environment())
  live <- if (inherits(data, "fspg_sites")) data
  if (!is.null(live)) data <- live$codebook(formula, role_names(match.call()))
  given <- read_study_data(environment(), read_data(data, formula), is.null(live) && is.null(sites))
  check_study_form(sites, folder, live, given$parts, !missing(min_count) || !missing(small))
  if (!is.null(given$parts)) live <- rehearsed_sites(given$parts, read_site_rules(min_count, small))

  roles <- given$roles
  by_name <- c(given$client_column, bare_names(roles[names(roles) != "subset"]), added_columns)
  terms <- model_terms(formula, data_columns(given$data), by_name, roles$offset)
  if (client_effects && attr(terms, "intercept") == 0L) {
    fspg_abort("`client_effects` gives each site an intercept, but `formula` removes it.")
  }
  plan <- describe_study_model(terms, given$data, roles, contrasts, parent.frame())
  plan <- c(list(sites = I(read_site_names(live$sites %||% sites)), tau = I(settings$tau)), plan)
  state <- new_state(plan, settings[names(settings) != "tau"])
  model <- state$requests[[1L]]$model
  layout <- list(columns = model$names, blueprint = study_blueprint(model))
  state$settings$penalty_factor <- read_penalty_factor(penalty_factor, layout)
  if (is.null(live)) return(save_study(advance_state(state), new_folder(folder)))
  with_fields(new_study(run_live(state, live)), client_column = given$client_column)
}

#' Check the settings of `exchange_fspg()` that do not depend on the data
#' @param frame (environment) Its frame.
#' @noRd
read_study_settings <- function(frame) {
  own <- c("tau", "penalty", "lambda", "gamma", "weight_type", "client_effects")
  defaults <- lapply(formals(fspg)[setdiff(setting_names, own)], eval, environment(fspg))
  settings <- read_settings(list2env(c(mget(own, frame), defaults)))[own]
  for (name in c("tau", "lambda")) {
    if (length(settings[[name]]) <= exchange_limits[[name]]) next
    fspg_abort(
      "`", name, "` has ", length(settings[[name]]), " values, and a study can have ",
      exchange_limits[[name]], ".", class = "fspg_limit"
    )
  }
  check_number(settings$tau, "tau", 1e-6, 1 - 1e-6, several = TRUE)
  settings$gamma <- settings$gamma %||% if (settings$penalty == "scad") 3.7 else 3
  with_fields(settings, exchanges = read_exchanges(frame$exchanges %||% default_exchanges))
}

#' A cap on the number of exchanges
#' @param exchanges (any)
#' @noRd
read_exchanges <- function(exchanges) {
  check_count(exchanges, "exchanges")
  check_number(exchanges, "exchanges", 1, exchange_limits$exchanges)
  as.integer(exchanges)
}

#' The names that `weights`, `subset` and `offset` may take from the data
#' @param call (call) To `exchange_fspg()`.
#' @noRd
role_names <- function(call) {
  code <- filled(as.list(call)[c("weights", "subset", "offset")])
  c(expression_names(code), unlist(Filter(is.character, code), use.names = FALSE))
}

# The columns that hold a rehearsal's `weights` and its like, if they are given as vectors.
added_columns <- c(weights = "(weights)", subset = "(subset)", offset = "(offset)")

#' The `data` and `roles` of a study and, for a rehearsal, its `parts` and any `client_column`
#' @param frame (environment) That of `exchange_fspg()`.
#' @param data (list) From `read_data()`.
#' @param may_rehearse (flag) Whether nothing else names the sites.
#' @noRd
read_study_data <- function(frame, data, may_rehearse) {
  if (!length(data)) fspg_abort("`data` must be a data frame, not NULL.")
  names <- stats::setNames(nm = c(names(added_columns), "client"))
  roles <- Filter(Negate(is.null), lapply(names, column_or_value, frame, data_columns(data)))
  client <- roles$client
  roles$client <- NULL
  for (name in names(Filter(Negate(is.language), roles))) {
    if (!may_rehearse || length(data) > 1L) {
      fspg_abort("`", name, "` must be a column of `data`, or an expression of its columns.")
    }
    values <- roles[[name]]
    rows <- seq_len(nrow(data[[1L]]))
    if (name == "subset") values <- rows %in% (subset_rows(values, length(rows), data) %||% rows)
    check_labels(values, paste0("`", name, "`"), length(rows))
    data[[1L]][[added_columns[[name]]]] <- values
    roles[[name]] <- as.name(added_columns[[name]])
  }
  if (!is.null(names(data))) refuse_client(client)
  list(
    data = data, roles = roles, client_column = if (is.name(client)) as.character(client),
    parts = if (length(names(data))) data else if (length(client)) split_sites(data, client, frame)
  )
}

#' A data frame for each site of a rehearsal
#' @param data (list) With one data frame.
#' @param client (any) From `column_or_value()`.
#' @param frame (environment) That of `exchange_fspg()`.
#' @noRd
split_sites <- function(data, client, frame) {
  rows <- data[[1L]]
  client <- read_roles(list(client = client), rows, data, environment(frame$formula))$client
  lapply(split(seq_len(nrow(rows)), read_client(client, nrow(rows))), function(own) {
    as_frame(lapply(rows, take_rows, own), length(own))
  })
}

#' Refuse arguments that are not one of the three ways to run a study
#' @param sites,folder (any), live (fspg_sites or NULL), parts (list or NULL)
#' @param has_rules (flag) Whether `min_count` or `small` was given.
#' @noRd
check_study_form <- function(sites, folder, live, parts, has_rules) {
  by_files <- !c(is.null(sites), is.null(folder))
  if (by_files[1L] != by_files[2L] || sum(by_files[1L], !is.null(live), !is.null(parts)) != 1L) {
    fspg_abort(
      "Give `sites` and `folder` for a study by files, or else `client` to rehearse on the rows ",
      "of `data`. A list of data frames, or DataSHIELD servers, need none of these."
    )
  }
  if (has_rules && is.null(parts)) {
    fspg_abort("`min_count` and `small` are for a rehearsal. In a study, each site sets its own.")
  }
}

#' The names of a study's sites
#' @param sites (any)
#' @noRd
read_site_names <- function(sites) {
  names <- if (is.atomic(sites)) as_utf8(as.character(sites))
  if (!length(names) || anyNA(names) || anyDuplicated(c("", names))) {
    fspg_abort("A study needs sites with distinct names, not ", described(sites), ".")
  }
  if (length(names) > exchange_limits$sites) {
    fspg_abort("A study can have at most ", exchange_limits$sites, " sites.", class = "fspg_limit")
  }
  unname(names)
}

#' A folder that exists, and holds no study yet
#' @param folder (any)
#' @noRd
new_folder <- function(folder) {
  check_string(folder, "folder")
  if (file.exists(file.path(folder, state_file))) {
    fspg_abort(
      "The folder ", quoted(folder), " already holds a study. Carry on with `resume_exchange()`, ",
      "or give another `folder`."
    )
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder)) fspg_abort("The folder ", quoted(folder), " cannot be made.")
  folder
}
