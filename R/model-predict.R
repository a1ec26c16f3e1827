# The linear predictors of rows, new or fitted, from a blueprint and coefficients.

#' Refuse to predict without new rows
#' @param newdata (any) The argument, which may be missing.
#' @noRd
check_newdata <- function(newdata) {
  if (missing(newdata) || is.null(newdata)) {
    fspg_abort("`newdata` is missing. Give the rows to predict, or use `fitted()`.")
  }
}

#' The linear predictors of new rows, with their offset
#' @param fit (fspg or conformal_fspg) Whose columns and offset they need.
#' @param parts (list) From `new_parts()`.
#' @param coefficients (matrix) A column for each predictor, with the intercept first.
#' @param offset (any) The argument.
#' @noRd
new_predictions <- function(fit, parts, coefficients, offset) {
  values <- do.call(rbind, lapply(parts, linear_predictor, fit$blueprint, coefficients))
  values + new_offset(fit, offset, parts, nrow(values))
}

#' New data as a list of parts to stack
#' @param newdata (any) The argument.
#' @param inputs (character or NULL) The columns that a formula uses.
#' @noRd
new_parts <- function(newdata, inputs) {
  if (!is.list(newdata) || is.data.frame(newdata)) return(list(newdata))
  if (!length(newdata)) fspg_abort("`newdata` is an empty list. Give the rows to predict.")
  if (is.null(inputs) || !is_column_list(newdata)) return(newdata)
  list(rethrow(data.frame(newdata, check.names = FALSE), "`newdata` is not valid: "))
}

#' The linear predictors of new rows
#' @param newdata (matrix or data.frame) The new rows.
#' @param blueprint (list) The fit's.
#' @param coefficients (matrix) A column for each fit, with the intercept first.
#' @noRd
linear_predictor <- function(newdata, blueprint, coefficients) {
  design <- rebuild_design(blueprint, newdata)
  slopes <- coefficients[-1L, , drop = FALSE]
  if (is.null(design$x)) return(matrix(NA_real_, length(design$offset), ncol(slopes)))
  found <- colnames(design$x)
  if (ncol(design$x) != nrow(slopes)) check_new_columns(rownames(slopes), found)
  # A matrix inside a formula brings its columns in its own order.
  if (all(rownames(slopes) %in% found) && !identical(found, rownames(slopes))) {
    design$x <- design$x[, match(rownames(slopes), found), drop = FALSE]
  }
  values <- design_predictor(design, coefficients)
  values[is.na(values)] <- NA
  numbered <- is.data.frame(newdata) && .row_names_info(newdata) < 0L
  dimnames(values) <- list(if (!numbered && NROW(newdata) == nrow(values)) rownames(newdata), NULL)
  values
}

#' The linear predictors of rows that are already coded, whether new or fitted
#' @param design (list) Their matrix `x` and their `offset`.
#' @param coefficients (matrix) A column for each fit, with the intercept first.
#' @noRd
design_predictor <- function(design, coefficients) {
  check_prediction_size(nrow(design$x), ncol(coefficients))
  values <- as.matrix(design$x %*% coefficients[-1L, , drop = FALSE])
  values + rep(coefficients[1L, ], each = nrow(values)) + design$offset
}

#' Refuse predictions that could not be held
#' @param rows,fits (count)
#' @param bytes (number) The least that each prediction needs on its way to the user.
#' @noRd
check_prediction_size <- function(rows, fits, bytes = 16) {
  check_memory(
    bytes * rows * fits, paste("Predicting", counted(rows, "row"), "by", counted(fits, "fit")),
    "Choose one `lambda`, or give `newdata` in parts."
  )
}

#' The offset of new rows that does not come from their columns
#' @param fit (fspg) The fit.
#' @param offset (any) The argument.
#' @param newdata (list) The new rows, in parts.
#' @param rows (integer) Their number.
#' @noRd
new_offset <- function(fit, offset, newdata, rows) {
  if (!fit$needs_offset) {
    if (is.null(offset)) return(0)
    fspg_abort("`offset` is only for a fit that was given one as a vector. Leave it out.")
  }
  if (is.null(offset)) {
    fspg_abort("The fit has an offset, so `predict()` needs `offset`: a value for each new row.")
  }
  if (is.list(offset)) offset <- unlist(per_client(offset, "`offset`", newdata), use.names = FALSE)
  as_numbers(if (length(offset) == 1L) rep(offset, rows) else offset, "`offset`", rows)
}
