#' The covariance of an unpenalised fit
#'
#' The sandwich that [infer_terms()] describes. A penalised fit has none: its estimates are shrunk,
#' and their distribution is far from normal.
#'
#' @inheritParams infer_terms
#' @param lambda (number, string or NULL) As in [infer_terms()]. The fit must be unpenalised there.
#' @return A matrix with a row and a column for each coefficient, which are `NA` for a term that has
#'   no interval, such as the intercept of a fit with client effects. With several taus it is
#'   their joint covariance, in the order of [coef.fspg()].
#' @examples
#' fit <- fspg(Ozone ~ Wind + Temp, airquality, lambda = 0)
#' vcov(fit)
#' @importFrom stats vcov
#' @export
vcov.fspg <- function(object, lambda = NULL, tau = NULL, ..., cluster = FALSE) {
  request <- read_inference(object, lambda, tau, 0.95, cluster)
  if (any(request$penalised)) refuse_penalised("`vcov()` is for")
  request <- with_rows(request, parent.frame(), "vcov.fspg", ...)
  run <- run_inference(request)
  rows <- setdiff(seq_len(dim(request$fit$coefficients)[1L]), if (!request$fit$intercept_row) 1L)
  warn_withheld(term_table(request, setdiff(rows, if (has_effects(request$fit)) 1L), run = run))
  table <- term_table(request, rows, run = run)
  roots <- lapply(joint_roots(run$cases, cluster), function(root) root[rows, , drop = FALSE])
  root <- do.call(rbind, roots)
  covariance <- tcrossprod(root)
  covariance[is.na(table$std.error), ] <- covariance[, is.na(table$std.error)] <- NA
  `dimnames<-`(covariance, rep(list(term_labels(table$term, table$tau)), 2L))
}

#' @rdname vcov.fspg
#' @export
vcov.cv_fspg <- vcov.fspg

#' A root of the joint covariance of fits to the same rows
#'
#' A row's scores at levels s and t have covariance min(s, t) - s t. Clients' scores need no such
#' formula, because their roots have a column for each client.
#' @param cases (list) From `run_inference()`.
#' @param cluster (flag) Whether they allow for dependence within clients.
#' @return For each fit, its part of the root: a row for every coefficient, in the user's units.
#' @noRd
joint_roots <- function(cases, cluster) {
  sandwiches <- lapply(cases, `[[`, "sandwich")
  width <- max(vapply(sandwiches, function(sandwich) NCOL(sandwich$root), 0L))
  roots <- Map(function(case, sandwich) {
    root <- matrix(0, length(case$coefficients), width)
    if (is.null(sandwich)) return(root)
    root[c(1L, case$columns + 1L), ] <- term_contrasts(sandwich$origin) %*% sandwich$root
    root
  }, cases, sandwiches)
  if (cluster || length(cases) == 1L) return(roots)
  if (any(unlist(lapply(sandwiches, `[[`, "smoothed")))) {
    fspg_abort(
      "Fits with this much `smoothing` have no covariance across taus. Take one `tau` at a time, ",
      "or smooth less."
    )
  }
  tau <- vapply(cases, `[[`, 0, "tau")
  factor <- chol(stats::cov2cor(outer(tau, tau, pmin) - tcrossprod(tau)))
  Map(function(root, k) kronecker(t(factor[, k]), root), roots, seq_along(roots))
}

#' The `std.error` and `df` of predictions. They are NA where they rest on a term that has none.
#' @param design (matrix) The constant, and the fit's usable columns, for each new row.
#' @param case (list) From `run_inference()`.
#' @noRd
prediction_error <- function(design, case) {
  sandwich <- case$sandwich
  if (is.null(sandwich)) return(list(std.error = NA_real_, df = NA_real_))
  problems <- vapply(sandwich$results, `[[`, "", "problem")
  unsound <- problems %in% c("sparse", "clients") & (sandwich$basis$kept | seq_along(problems) > 1L)
  centred <- design - rep(c(0, sandwich$origin), each = nrow(design))
  sound <- is_estimable(centred, sandwich$basis) &
    rowSums(design[, unsound, drop = FALSE] != 0) == 0
  list(
    std.error = ifelse(sound, sqrt(rowSums((centred %*% sandwich$root)^2)), NA),
    df = pooled_df(vapply(sandwich$results, `[[`, 0, "df"))
  )
}

#' Degrees of freedom for a combination of terms: the harmonic mean of theirs
#' @param df (numeric) Theirs, or NA.
#' @noRd
pooled_df <- function(df) 1 / mean(1 / df, na.rm = TRUE)
