# A fit's own rows, for the methods that give a value for each. They must be in this process.

#' A fit's rows, found again and checked
#' @param .object (fspg or cv_fspg)
#' @param .caller,.method,... (any) As in `find_rows()`.
#' @return The result of `read_again()`, and for the rows that were fitted their `sites`, their
#'   `positions` among all the rows given, their `names`, and their `response`.
#' @noRd
local_rows <- function(.object, .caller, .method, ...) {
  fit <- path_of(.object)
  check_fit(fit)
  if (!is.null(fit[["bytes"]]) && !any(c("x", "data") %in% ...names())) {
    fspg_abort(
      "This fit's rows are remote: they stay with their holders, so `", sub(".fspg$", "", .method),
      "()` cannot have them. For rows of your own, use `predict()` or `augment(newdata = )`."
    )
  }
  rows <- read_again(fit, .caller, .method, ...)
  federation <- rows$federation
  if (!inherits(federation, "fspg_local")) fspg_abort("The rows of remote clients stay with them.")
  check_rows(federation, fit)
  check_same_split(federation, fit)
  sites <- federation$sites
  response <- unlist(lapply(sites, function(site) site$y + site$offset), use.names = FALSE)
  positions <- federation$origin$rows %||% seq_along(response)
  c(rows, list(
    sites = sites, positions = positions, names = row_names(rows, positions), response = response
  ))
}

#' Refuse to give a private fit's rows
#' @noRd
refuse_private_rows <- function() {
  fspg_abort(
    "A private fit has no rows, and finding them again needs exact sums, which it lacks. For rows ",
    "of your own, use `predict()` or `augment(newdata = )`."
  )
}

#' The names of some rows. A formula's are numbered if they have none, as in `lm()`.
#' @param input (list) From `read_again()`.
#' @param positions (integer)
#' @noRd
row_names <- function(input, positions) {
  has_formula <- inherits(input$x, "formula")
  parts <- if (has_formula) read_data(input$given$y) else lapply(input$federation$sites, `[[`, "x")
  names <- unlist(lapply(parts, rownames), use.names = FALSE)
  if (length(names) >= max(positions) && !anyDuplicated(names)) return(names[positions])
  if (has_formula) as.character(positions)
}

#' The quantiles of a fit's own rows, with a named column for each fit
#' @param object (fspg or cv_fspg)
#' @param rows (list) From `local_rows()`.
#' @param lambda,tau,sort (any) As in `predict.fspg()`.
#' @noRd
row_quantiles <- function(object, rows, lambda, tau, sort) {
  note_crossed_choices(object, lambda, tau)
  fit <- path_of(object)
  chosen_quantiles(object, lambda, tau, sort, FALSE, function(index) {
    values <- do.call(rbind, lapply(rows$sites, design_predictor, coefficient_matrix(fit, index)))
    if (has_effects(fit)) values <- values + row_effects(fit, index, site_clients(rows))
    `rownames<-`(values, rows$names)
  })
}

#' The client of each fitted row
#' @param rows (list) From `local_rows()`.
#' @noRd
site_clients <- function(rows) {
  codes <- lapply(rows$sites, function(site) rep_len(site$client, length(site$y)))
  rows$federation$clients[unlist(codes)]
}

#' Values of the fitted rows, with `NA` for the incomplete ones if `na.exclude` dropped them
#' @param values (matrix) A row for each fitted row.
#' @param rows (list) From `local_rows()`.
#' @return A list of the `values` and their `positions` among all the rows given.
#' @noRd
with_excluded <- function(values, rows) {
  positions <- rows$positions
  if (any(rows$federation$dropped > 0L) && excludes(rows$given$na_action)) {
    positions <- rows$federation$origin$chosen
    values <- values[match(positions, rows$positions), , drop = FALSE]
    rownames(values) <- row_names(rows, positions)
  }
  list(values = values, positions = positions)
}

#' Whether an `na.action` asks for the rows that it drops to be put back
#' @param na_action (function, string or NULL)
#' @noRd
excludes <- function(na_action) {
  na_action <- match.fun(na_action %||% getOption("na.action", stats::na.omit))
  inherits(attr(na_action(data.frame(x = c(0, NA))), "na.action"), "exclude")
}

#' All the rows given beside a formula as one data frame, or NULL if it was given no `data`
#' @param input (list) From `read_again()`.
#' @noRd
stacked_data <- function(input) {
  data <- read_data(input$given$y)
  if (length(data) <= 1L) return(if (length(data)) data[[1L]])
  stacked <- stack_frames(data)
  agreed <- agreed_columns(input)
  stacked[names(agreed)] <- agreed
  stacked
}

#' The columns that a formula uses, in the units and levels on which the clients agreed
#' @param input (list) From `read_again()`.
#' @noRd
agreed_columns <- function(input) {
  data <- read_data(input$given$y)
  code <- term_variables(input$federation$blueprint$terms)
  uses <- column_uses(c(code, Filter(is.language, input$given[row_arguments])))
  if (length(data)) suppressWarnings(pool_data(data, uses)$data)
}

#' Data frames stacked, in the columns that have the same class and unit in all that have rows
#' @param frames (list)
#' @noRd
stack_frames <- function(frames) {
  frames <- Filter(nrow, lapply(unname(frames), as.data.frame))
  kind <- function(column) {
    list(if (is.numeric(column)) oldClass(column) else class(column), attr(column, "units"))
  }
  shared <- Filter(function(name) {
    length(unique(lapply(frames, function(frame) kind(frame[[name]])))) == 1L
  }, Reduce(intersect, lapply(frames, names)))
  if (!length(shared)) return(as_frame(list(), sum(vapply(frames, nrow, 0L))))
  do.call(rbind, c(lapply(frames, `[`, shared), make.row.names = FALSE))
}
