# lmtest's tests and intervals. Its default methods would use a normal distribution, where each of
# our terms has its own degrees of freedom, and would refuse a penalised fit.

# nolint start: object_name_linter.

#' @exportS3Method lmtest::coeftest
coeftest.fspg <- function(x, vcov. = NULL, df = NULL, ..., save = FALSE) {
  given <- given_covariance(vcov., x, parent.frame(), ...)
  # A function may have arguments of its own, and is left to refuse what it does not know.
  own <- !is.function(vcov.) || all(...names() %in% c(names(formals(infer_terms)), data_arguments))
  inference <- if (own) {
    call_from(parent.frame(), infer_terms, x, ...)
  } else {
    call_from(parent.frame(), infer_terms, x)
  }
  tests <- coeftest.fspg_inference(inference, given, df, save = save)
  `attr<-`(tests, "object", if (save) x)
}

#' @exportS3Method lmtest::coeftest
coeftest.cv_fspg <- coeftest.fspg

#' @exportS3Method lmtest::coeftest
coeftest.fspg_inference <- function(x, vcov. = NULL, df = NULL, ..., save = FALSE) {
  refuse_unknown(coeftest.fspg_inference, ...)
  check_flag(save, "save")
  debiased <- attr(x, "debiased")
  if (debiased && !is.null(vcov.)) refuse_penalised("`vcov.` is for")
  table <- tidy.fspg_inference(x)
  # As in lmtest, 0 or Inf asks for the normal distribution.
  normal <- isTRUE(df %in% c(0, Inf))
  if (!is.null(df) && !normal) check_number(df, "df")
  table$df <- if (normal) Inf else df %||% table$df
  own <- is.null(df) && is.null(vcov.)
  if (!own) table <- retested(table, given_covariance(vcov., x, parent.frame()), 0.95)
  letter <- if (normal) "z" else "t"
  columns <- c("Estimate", "Std. Error", paste(letter, "value"), sprintf("Pr(>|%s|)", letter))
  structure(
    as.matrix(table[c("estimate", "std.error", "statistic", "p.value")]),
    dimnames = list(term_labels(table$term, table$tau), columns),
    class = c("fspg_coeftest", "coeftest"), df = table$df, nobs = nobs(x), object = if (save) x,
    inference = if (own) x,
    method = paste(letter, "test of", if (debiased) "debiased coefficients" else "coefficients")
  )
}

#' @exportS3Method lmtest::coefci
coefci.fspg <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  tests <- call_from(parent.frame(), lmtest::coeftest, x, vcov., df, ...)
  confint.fspg_coeftest(tests, parm, level)
}

#' @exportS3Method lmtest::coefci
coefci.cv_fspg <- coefci.fspg

#' @exportS3Method lmtest::coefci
coefci.fspg_inference <- coefci.fspg

# nolint end

#' @export
confint.fspg_coeftest <- function(object, parm = NULL, level = 0.95, ...) {
  table <- attr(object, "inference") %||% list(
    term = rownames(object), tau = 0, estimate = object[, 1L], std.error = object[, 2L],
    df = attr(object, "df")
  )
  confint.fspg_inference(table, parm, level, ...)
}

# broom's method needs a likelihood, which an inference lacks.
#' @export
glance.fspg_coeftest <- function(x, ...) data.frame(nobs = attr(x, "nobs"))
