# A link puts batches of queries to a federation, one round at a time. src/glue_queries.cpp lists
# the fields of each kind of query, and of its answer. Only its count of the rounds `spent` changes.

#' Run code that asks a federation for sums
#' @param federation (list)
#' @param fit (fspg) The fit whose settings apply.
#' @param use (function) Takes the link, which is closed when it returns.
#' @param plan (list or NULL) The folds, as in `engine_source()`.
#' @noRd
with_link <- function(federation, fit, use, plan = NULL) {
  engine <- engine_open(engine_source(federation, plan), as.integer(fit$settings$control$threads))
  on.exit(engine_close(engine))
  use(list(
    engine = engine, origin = numeric(length(federation$columns)),
    effects = if (has_effects(fit)) fit_smoothing(fit), spent = list2env(list(rounds = 0L))
  ))
}

#' One round
#' @param link (list) From `with_link()`.
#' @param ... (list) For each kind of query, by name, a list of queries.
#' @return The answers, in the same shape.
#' @noRd
ask <- function(link, ...) {
  if (!sum(lengths(list(...)))) return(list(...))
  link$spent$rounds <- link$spent$rounds + 1L
  rethrow(engine_ask(link$engine, link$origin, list(...)), "")
}

#' A linear predictor, as queries take it
#' @param link (list) The link, from whose origin the columns are measured.
#' @param coefficients (numeric) The intercept and a slope for every column, in the user's units.
#' @param columns (integer) The columns to list, among which are all with a slope.
#' @param ... (any) Further fields.
#' @return The `centre` is the prediction at the origin, and `intercept` a later change in it. If
#'   the link has `effects`, each client fits its own intercept, with that much smoothing.
#' @noRd
predictor <- function(link, coefficients, columns = which(coefficients[-1L] != 0), ...) {
  slopes <- unname(coefficients[-1L][columns])
  list(
    centre = coefficients[[1L]] + sum(slopes * link$origin[columns]), intercept = 0,
    columns = unname(columns), coefficients = slopes, effects = link$effects, ...
  )
}

#' A predictor whose loss is smoothed in a band, in which clients also fit any effects
#' @param point (list) From `predictor()`.
#' @param mu (number)
#' @noRd
with_band <- function(point, mu) {
  with_fields(point, mu = mu, effects = if (!is.null(point[["effects"]])) mu)
}

#' A query with some fields set
#' @param .query (list) A query, or a predictor.
#' @param ... (any)
#' @noRd
with_fields <- function(.query, ...) {
  fields <- list(...)
  .query[names(fields)] <- fields
  .query
}

#' Bracket quantiles of rows' scores, from counts on ever finer grids
#'
#' A grid depends only on `scale` and on the bracket that it divides. So a quantile is the same
#' whichever others are sought, and is never a row's own value.
#' @param link (list)
#' @param queries (list) Count queries, without their `thresholds`.
#' @param needed (list) For each, a function from its first answer to the weights that must lie at
#'   or below the quantiles: one for each client if the query is by client, or else any number.
#' @param scale (number) A typical size of the scores.
#' @param refinements (count) Each divides a bracket into 63, an odd number so that no threshold
#'   falls on scores that are tied at 0.
#' @return For each query, a list of the brackets' `upper` ends (`Inf` where the weight is not
#'   reached), the weight `inside` them, and the `totals` of the first answer.
#' @noRd
search_quantiles <- function(link, queries, needed, scale, refinements) {
  powers <- scale * 2^c(-30:30, seq(35, 100, 5))
  grids <- rep(list(c(-rev(powers), powers)), length(queries))
  for (step in 0:refinements) {
    counts <- ask(link, counts = Map(with_fields, queries, thresholds = grids))$counts
    if (step == 0L) {
      totals <- counts
      needed <- Map(function(need, answer) need(answer), needed, counts)
    }
    brackets <- Map(bracket_weights, counts, grids, needed)
    grids <- Map(divide_brackets, brackets, grids)
  }
  Map(with_fields, brackets, totals = totals)
}

#' The cells of a grid in which cumulative weights are first reached
#' @param answer (list) To a count query.
#' @param grid (numeric), needed (numeric)
#' @noRd
bracket_weights <- function(answer, grid, needed) {
  below <- answer$below[rep_len(seq_len(nrow(answer$below)), length(needed)), , drop = FALSE]
  # Sums of weights differ in their last bits with the order of the rows.
  cell <- rowSums(below < needed * (1 - 1e-12)) + 1L
  below <- cbind(0, below, NA)
  at <- function(cell) below[cbind(seq_along(cell), cell)]
  list(lower = c(-Inf, grid)[cell], upper = c(grid, Inf)[cell], inside = at(cell + 1L) - at(cell))
}

#' A grid that divides each finite bracket, and keeps the ends of the last
#' @param brackets (list) From `bracket_weights()`.
#' @param grid (numeric)
#' @noRd
divide_brackets <- function(brackets, grid) {
  kept <- is.finite(brackets$upper - brackets$lower) & !duplicated(brackets$upper)
  lower <- brackets$lower[kept]
  upper <- brackets$upper[kept]
  inner <- outer(upper - lower, seq_len(62L) / 63) + lower
  sort(unique(c(range(grid), lower, inner, upper)))
}

#' A count query whose score is the signed residual from a constant
#' @param centre (number)
#' @noRd
response_counts <- function(centre) {
  list(
    centre = centre, intercept = -1e300, columns = integer(), coefficients = numeric(),
    upper = 0
  )
}
