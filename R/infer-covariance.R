#' The covariance of an unpenalised fit
#'
#' The covariance behind the standard errors of [infer_terms()].
#' A penalised fit has none: its estimates are shrunk,
#' and their distribution is far from normal.
#'
#' @inheritParams infer_terms
#' @param lambda (number, string or NULL) As in [infer_terms()]. The fit must be unpenalised there.
#' @param complete (flag) For callers that pass it. No coefficient is `NA`, so none is left out.
#' @return A matrix with a row and a column for each coefficient, which are `NA` for a term that has
#'   no interval, such as the intercept of a fit with client effects. With several taus it is
#'   their joint covariance, in the order of [coef.fspg()].
#' @examples
#' fit <- fspg(Ozone ~ Wind + Temp, airquality, lambda = 0)
#' vcov(fit)
#' @importFrom stats vcov
#' @export
vcov.fspg <- function(object, lambda = NULL, tau = NULL, ..., cluster = NULL, complete = TRUE,
                      se = c("auto", "sandwich", "bootstrap"), draws = 500, uniform = FALSE) {
  check_flag(complete, "complete")
  request <- read_inference(object, lambda, tau, 0.95, read_errors(environment()))
  if (any(request$penalised)) refuse_penalised("`vcov()` is for")
  covariance_of(with_rows(request, parent.frame(), "vcov.fspg", ...))
}

#' @rdname vcov.fspg
#' @export
vcov.cv_fspg <- vcov.fspg

#' The matrix of `vcov()`
#' @param request (list) From `with_rows()`.
#' @noRd
covariance_of <- function(request) {
  fit <- request$fit
  rows <- setdiff(seq_len(dim(fit$coefficients)[1L]), if (!fit$intercept_row) 1L)
  size <- as.double(length(rows)) * length(request$chosen$tau)
  check_memory(
    8 * 2 * size^2, paste("The covariance of", counted(size, "coefficient")), "Ask for fewer `tau`."
  )
  run <- run_inference(request)
  warn_withheld(term_table(request, setdiff(rows, if (has_effects(fit)) 1L), run = run))
  table <- term_table(request, rows, run = run)
  if (any(abs(log10(table$std.error)) > 150, na.rm = TRUE)) {
    fspg_abort("Some variances are out of the range of numbers. Rescale the response or columns.")
  }
  root <- do.call(rbind, term_roots(run$cases, rows))
  root[is.na(table$std.error), ] <- 0
  covariance <- tcrossprod(root)
  correlation <- score_correlation(run$cases, run$made$paired)
  case <- rep(seq_along(run$cases), each = length(rows))
  known <- ifelse(is.na(table$std.error), NA, 1)
  for (j in seq_along(case)) {
    covariance[, j] <- covariance[, j] * (correlation[case, case[j]] * known * known[j])
  }
  dimnames(covariance) <- rep(list(term_labels(table$term, table$tau)), 2L)
  covariance
}

#' For each of some fits, a root of the covariance of some coefficients, in the user's units
#' @param cases (list) From `run_inference()`.
#' @param rows (integer) The coefficients, where the intercept's is 1.
#' @noRd
term_roots <- function(cases, rows) {
  width <- max(vapply(cases, function(case) NCOL(case$sandwich$root), 0L))
  lapply(cases, function(case) {
    root <- matrix(0, length(case$coefficients), width)
    own <- case$sandwich
    if (!is.null(own)) root[c(1L, case$columns + 1L), ] <- term_contrasts(own$origin) %*% own$root
    root[rows, , drop = FALSE]
  })
}

#' What the product of two fits' roots is multiplied by, to give their covariance
#'
#' A row's scores at levels s and t have covariance min(s, t) - s t. Roots need no such formula
#' if they are paired, with a column for each cluster or draw.
#' @param cases (list), paired (flag)
#' @noRd
score_correlation <- function(cases, paired) {
  if (paired || length(cases) == 1L) return(matrix(1, length(cases), length(cases)))
  if (any(unlist(lapply(cases, function(case) case$sandwich$smoothed)))) {
    fspg_abort(
      "Fits with this much `smoothing` have no covariance across taus. Take one `tau` at a time, ",
      "or smooth less."
    )
  }
  tau_correlation(vapply(cases, `[[`, 0, "tau"))
}

#' The `std.error` and `df` of predictions. They are NA where they rest on a term that has none.
#' @param design (matrix) The constant, and the fit's usable columns, for each new row.
#' @param case (list) From `run_inference()`.
#' @noRd
prediction_error <- function(design, case) {
  sandwich <- case$sandwich
  if (is.null(sandwich)) return(list(std.error = NA_real_, df = NA_real_))
  results <- case$results[c(1L, case$columns + 1L)]
  problems <- vapply(results, `[[`, "", "problem")
  unsound <- problems %in% c("sparse", "clients", "clusters", "tied", "exact") &
    (sandwich$basis$kept | seq_along(problems) > 1L)
  centred <- design - rep(c(0, sandwich$origin), each = nrow(design))
  sound <- is_estimable(centred, sandwich$basis) &
    rowSums(design[, unsound, drop = FALSE] != 0) == 0
  list(
    std.error = ifelse(sound, row_norms(centred %*% sandwich$root), NA),
    df = pooled_df(vapply(results, `[[`, 0, "df"))
  )
}

#' Degrees of freedom for a combination of terms: the harmonic mean of theirs
#' @param df (numeric) Theirs, or NA.
#' @noRd
pooled_df <- function(df) 1 / mean(1 / df, na.rm = TRUE)
