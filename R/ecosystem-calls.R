# Calls that reach our methods from other packages.

#' The fit of each tau that other packages are given: that of `infer_terms()`
#' @param object (fspg or cv_fspg) A fit or a cross-validation.
#' @param lambda,tau (any) As in `infer_terms()`.
#' @return As `new_request()`.
#' @noRd
reported_fits <- function(object, lambda = NULL, tau = NULL) {
  read_inference(object, lambda, tau, level = 0.95, cluster = FALSE)
}

#' A table of terms with the errors of a covariance matrix, and tests and intervals to match
#' @param table (data.frame) With `term`, `tau`, `estimate` and `df`.
#' @param covariance (matrix or NULL) Named as by `vcov()`. NULL keeps the table's `std.error`.
#' @param level (number) The confidence level.
#' @noRd
retested <- function(table, covariance, level) {
  if (!is.null(covariance)) {
    labels <- term_labels(table$term, table$tau)
    if (!is.matrix(covariance) || !all(labels %in% rownames(covariance))) {
      fspg_abort("The covariance must be a matrix that names every term, as that of `vcov()` does.")
    }
    table$std.error <- unname(sqrt(diag(covariance))[match(labels, rownames(covariance))])
  }
  table$statistic <- table$estimate / table$std.error
  table$p.value <- 2 * stats::pt(-abs(table$statistic), table$df)
  table[c("conf.low", "conf.high")] <- interval_ends(table, level)
  table
}
