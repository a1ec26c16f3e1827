# Intervals inside the results of `predict()`, `tidy()` and `summary()`.

#' Confidence intervals for the quantiles of new rows
#' @param request (list) From `with_rows()`.
#' @param newdata,offset,drop (any) As in `predict.fspg()`.
#' @noRd
predict_confidence <- function(request, newdata, offset, drop) {
  check_flag(drop, "drop")
  fit <- request$fit
  parts <- new_parts(newdata, names(fit$blueprint[["inputs"]]))
  predict_by <- function(coefficients) new_predictions(fit, parts, coefficients, offset)
  estimates <- predict_by(coefficient_matrix(fit, request$chosen$index))
  run <- run_inference(request)
  rows <- term_rows(request, NULL, "terms")
  warn_withheld(term_table(request, rows, run = run))

  # The new rows' columns are their predictions by unit slopes, less those by none.
  side <- dim(fit$coefficients)[1L]
  columns <- c(1L, run$cases[[1L]]$columns + 1L)
  units <- matrix(0, side, length(columns), dimnames = list(c("", slope_names(fit)), NULL))
  units[cbind(columns, seq_along(columns))[-1L, , drop = FALSE]] <- 1
  design <- predict_by(units)
  design <- design - design[, 1L]
  design[, 1L] <- 1
  bands <- vapply(seq_along(run$cases), function(k) {
    spread <- prediction_error(design, run$cases[[k]])
    ends <- interval_ends(with_fields(spread, estimate = estimates[, k]), request$level)
    cbind(estimates[, k], ends[[1L]], ends[[2L]])
  }, matrix(0, nrow(design), 3L))
  names <- list(rownames(estimates), c("fit", "lwr", "upr"), tau_label(request$chosen$tau))
  if (drop && ncol(estimates) == 1L) return(matrix(bands, ncol = 3L, dimnames = names[1:2]))
  array(bands, c(nrow(design), 3L, ncol(estimates)), names)
}

#' A table from `coefficient_table()`, with the inference about each of its rows
#' @param .table (data.frame)
#' @param .request (list) From `read_inference()`, for the same fits.
#' @param .caller,.method,... (any) As in `find_rows()`.
#' @noRd
with_intervals <- function(.table, .request, .caller, .method, ...) {
  fit <- .request$fit
  names <- dimnames(fit$coefficients)[[1L]]
  rows <- intersect(term_rows(.request, NULL, "terms"), match(.table$term, names))
  inference <- warn_withheld(term_table(with_rows(.request, .caller, .method, ...), rows))
  key <- function(table) paste(table$tau, table$term)
  added <- tidy.fspg_inference(inference)[match(key(.table), key(inference)), ]
  .table$debiased <- added$estimate
  columns <- c("std.error", "statistic", "p.value", "conf.low", "conf.high")
  .table[columns] <- added[columns]
  .table
}

#' The inference that the summary of unpenalised fits shows, or a sentence that says why it has none
#' @param .object (fspg or cv_fspg) A fit or a cross-validation.
#' @param .chosen (list) From `choose_fits()`.
#' @param .errors (list) From `read_errors()`.
#' @param .caller,.method,... (any) As in `find_rows()`.
#' @return NULL if the fits are penalised, or more than one for each tau.
#' @noRd
summary_inference <- function(.object, .chosen, .errors, .caller, .method, ...) {
  asked <- ...length() > 0L || .errors$asked
  if (anyDuplicated(.chosen$tau) || any(is_penalised(path_of(.object), .chosen$lambda))) {
    check_data_arguments(.method, ...)
    if (asked) refuse_penalised("`summary()` gives standard errors for")
    return(NULL)
  }
  find <- function() {
    request <- new_request(path_of(.object), .chosen, 0.95, .errors)
    term_table(with_rows(request, .caller, .method, ...), term_rows(request, NULL, "terms"))
  }
  if (asked) return(find())
  # The rest of a summary needs no rows, so it is given even if they are out of reach.
  tryCatch(find(), fspg_error = function(error) {
    paste("No standard errors:", conditionMessage(error))
  })
}
