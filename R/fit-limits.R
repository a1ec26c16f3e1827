# The fits that are refused before they start, because they could not be held or could not finish.
# Each size here is a lower bound, so nothing is refused that could run.

#' Refuse a fit that needs too much memory or too many passes over its rows
#' @param spec (list) From `engine_spec()`.
#' @param federation (list)
#' @noRd
check_fit_size <- function(spec, federation) {
  sizes <- fit_sizes(spec)
  fits <- prod(sizes[names(sizes) %in% c("nlambda", "lambda", "tau")])
  terms <- length(federation$columns) + 1
  clients <- length(federation$rows)
  # With `tol = 0` every iteration runs. Otherwise a fit may end after one.
  rounds <- if (spec$tol == 0) spec$max_rounds else 1
  traced <- if (length(spec$trace_at)) sum(spec$trace_at <= rounds) else spec$trace * rounds
  # A fit's record and coefficients are held in the engine and again in R.
  per_fit <- (1 + traced) * (400 + 16 * terms) + 16 * clients * spec$client_effects +
    if (spec$folds > 0) 32 * spec$folds + 48 * clients else 0
  # Paths run together, and each has a solver.
  bytes <- fits * per_fit + length(spec$tau) * (4000 + 64 * terms)
  check_memory(bytes, fit_subject(spec, federation), size_advice(spec))

  # Remote clients read their rows at the same time.
  rows <- if (inherits(federation, "fspg_local")) sum else max
  work <- fits * (1 + spec$folds) * rounds * rows(as.double(federation$rows))
  limit <- getOption("fspg.max_work", 1e12)
  if (!identical(limit, Inf)) check_number(limit, "options(fspg.max_work = )")
  if (work <= limit) return(invisible())
  fspg_abort(
    fit_subject(spec, federation), " would read a row at least ", format(signif(work, 2L)),
    " times, past the limit of ", format(limit), ". ", size_advice(spec),
    " Or raise `options(fspg.max_work = )`.", class = "fspg_limit"
  )
}

#' The counts that multiply a fit's work, named by the arguments that set them
#' @inheritParams check_fit_size
#' @noRd
fit_sizes <- function(spec) {
  c(
    if (length(spec$lambda)) c(lambda = length(spec$lambda)) else c(nlambda = spec$nlambda),
    tau = length(spec$tau), nfolds = if (spec$folds > 0) spec$folds,
    max_rounds = if (spec$tol == 0) spec$max_rounds
  )
}

#' A fit's sizes as the subject of a sentence
#' @inheritParams check_fit_size
#' @noRd
fit_subject <- function(spec, federation) {
  sizes <- fit_sizes(spec)
  nouns <- c(
    nlambda = "lambda", lambda = "lambda", tau = "quantile", nfolds = "fold", max_rounds = "round"
  )
  paste0(
    "A fit of ", listed(paste0(counted(sizes, nouns[names(sizes)]), " (`", names(sizes), "`)")),
    " to ", counted(sum(as.double(federation$rows)), "row"), " and ",
    counted(length(federation$columns), "column"), if (spec$trace) ", with a `trace`,"
  )
}

#' Advice to cut the largest of a fit's sizes
#' @inheritParams check_fit_size
#' @noRd
size_advice <- function(spec) {
  c(
    nlambda = "Lower `nlambda`.", lambda = "Give fewer values of `lambda`.",
    tau = "Give fewer values of `tau`.", nfolds = "Use fewer folds, in `nfolds` or `foldid`.",
    max_rounds = "Lower `max_rounds`, or give a `tol` above 0."
  )[[names(which.max(fit_sizes(spec)))]]
}

#' An error of the engine as an `fspg_error`
#'
#' Memory can still run out between what a fit must need and what it turns out to.
#' @param error (condition)
#' @inheritParams check_fit_size
#' @noRd
engine_error <- function(error, spec, federation) {
  if (inherits(error, "fspg_error")) return(error)
  # Rcpp gives an error the class of its C++ exception.
  if (!inherits(error, "std::bad_alloc")) {
    return(new_condition(conditionMessage(error), c("fspg_error", "error")))
  }
  message <- paste0(
    fit_subject(spec, federation), " ran out of memory, of which this R process can have ",
    gigabytes(memory_limit()), ". ", size_advice(spec)
  )
  new_condition(message, c("fspg_limit", "fspg_error", "error"))
}
