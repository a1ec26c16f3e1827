# lmtest's tests and intervals. Its default methods would use a normal distribution, where each of
# our terms has its own degrees of freedom, and would refuse a penalised fit.

# nolint start: object_name_linter.

#' @exportS3Method lmtest::coeftest
coeftest.fspg <- function(x, vcov. = NULL, df = NULL, ...) {
  given <- if (is.function(vcov.)) do.call(vcov., list(x, ...), envir = parent.frame()) else vcov.
  # `infer_terms()` is called where the user is, so that it finds the rows.
  scope <- `environment<-`(function(.x, ...) environment(), parent.frame())(x, ...)
  inference <- eval(as.call(c(infer_terms, quote(.x), if (!is.function(vcov.)) quote(...))), scope)
  coeftest.fspg_inference(inference, given, df)
}

#' @exportS3Method lmtest::coeftest
coeftest.cv_fspg <- coeftest.fspg

#' @exportS3Method lmtest::coeftest
coeftest.fspg_inference <- function(x, vcov. = NULL, df = NULL, ...) {
  refuse_unknown(coeftest.fspg_inference, ...)
  debiased <- attr(x, "debiased")
  if (debiased && !is.null(vcov.)) refuse_penalised("`vcov.` is for")
  table <- tidy.fspg_inference(x)
  # As in lmtest, 0 or Inf asks for the normal distribution.
  normal <- isTRUE(df %in% c(0, Inf))
  if (!is.null(df) && !normal) check_number(df, "df")
  table$df <- if (normal) Inf else df %||% table$df
  table <- retested(table, vcov., 0.95)
  letter <- if (normal) "z" else "t"
  columns <- c("Estimate", "Std. Error", paste(letter, "value"), sprintf("Pr(>|%s|)", letter))
  structure(
    as.matrix(table[c("estimate", "std.error", "statistic", "p.value")]),
    dimnames = list(term_labels(table$term, table$tau), columns),
    class = c("fspg_coeftest", "coeftest"), df = table$df, nobs = nobs(x),
    method = paste(letter, "test of", if (debiased) "debiased coefficients" else "coefficients")
  )
}

#' @exportS3Method lmtest::coefci
coefci.fspg <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  tests <- do.call(lmtest::coeftest, list(x, vcov., df, ...), envir = parent.frame())
  confint.fspg_coeftest(tests, parm, level)
}

#' @exportS3Method lmtest::coefci
coefci.cv_fspg <- coefci.fspg

#' @exportS3Method lmtest::coefci
coefci.fspg_inference <- coefci.fspg

# nolint end

#' @export
confint.fspg_coeftest <- function(object, parm = NULL, level = 0.95, ...) {
  table <- list(
    term = rownames(object), tau = 0, estimate = object[, 1L], std.error = object[, 2L],
    df = attr(object, "df")
  )
  confint.fspg_inference(table, parm, level, ...)
}
