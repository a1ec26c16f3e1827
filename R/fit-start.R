# Where the solver starts. With MCP or SCAD the start decides which stationary point it reaches.

#' The engine's starts
#' @param start (any), settings,federation (list)
#' @return NULL, or an array of coefficients by lambda and tau, with the intercept first. A lambda
#'   whose coefficients are NA goes on from the one before it.
#' @noRd
read_start <- function(start, settings, federation) {
  if (is.null(start)) return(NULL)
  if (is.null(settings$lambda)) {
    fspg_abort("`start` needs `lambda`, because an automatic path starts from the empty model.")
  }
  if (settings$method != "accelerated") refuse_for_method("start", settings$method)
  terms <- c("(Intercept)", federation$columns)
  starts <- array(NA_real_, c(length(terms), length(settings$lambda), length(settings$tau)))
  if (inherits(path_of(start), "fspg")) return(path_starts(starts, path_of(start), terms, settings))
  starts[, 1L, ] <- start_coefficients(start, terms, length(settings$tau))
  starts
}

#' Start each lambda from the fit that a stored path has at it, or else next above it
#' @param starts (array) From `read_start()`, all NA.
#' @param fit (fspg) The stored path. Columns that it lacks start at 0, and taus have no start.
#' @param terms (character) The new coefficients' names.
#' @param settings (list)
#' @noRd
path_starts <- function(starts, fit, terms, settings) {
  check_fit(fit)
  above <- vapply(settings$lambda, function(each) sum(fit$lambda >= each * (1 - grid_fuzz)), 0L)
  # Lambdas that share a stored fit follow one another from it.
  served <- which(above > 0L & !duplicated(above))
  stored <- dimnames(fit$coefficients)[[1L]]
  rows <- if (identical(terms, stored)) seq_along(terms) else match(terms, stored)
  taus <- match(grid_label(settings$tau), grid_label(fit$tau))
  values <- fit$coefficients[rows, above[served], taus[!is.na(taus)]]
  starts[, served, !is.na(taus)] <- replace(values, is.na(values), 0)
  starts
}

#' Coefficients given by hand, as a matrix with a row for each term
#' @param start (any)
#' @param terms (character) The coefficients' names, the intercept first.
#' @param taus (integer) The number of quantile levels.
#' @noRd
start_coefficients <- function(start, terms, taus) {
  if (!is.numeric(start) || !all(is.finite(start)) || length(dim(start)) > 2L) {
    fspg_abort("`start` must be finite coefficients or a fit, not ", described(start), ".")
  }
  start <- as.matrix(start)
  if (!ncol(start) %in% c(1L, taus)) {
    fspg_abort(
      "`start` has ", counted(ncol(start), "column"), ", but `tau` has ", counted(taus, "value"),
      ". Give one column, or one for each tau."
    )
  }
  values <- matrix(0, length(terms), ncol(start))
  values[start_rows(rownames(start), nrow(start), terms), ] <- start
  values
}

#' The terms that the rows of a start stand for
#' @param labels (character or NULL) The rows' names.
#' @param count (integer)
#' @param terms (character) The coefficients' names, the intercept first.
#' @noRd
start_rows <- function(labels, count, terms) {
  if (!is.null(labels) && !identical(labels, terms)) {
    check_names(labels, terms, "`start` must name coefficients")
    return(match(labels, terms))
  }
  if (count != length(terms)) {
    fspg_abort(
      "`start` has ", counted(count, "value"), ", but needs ", length(terms),
      ": the intercept, then each column. Or name those that are not 0."
    )
  }
  seq_len(count)
}
