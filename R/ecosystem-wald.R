# Wald tests in car and multcomp. Their default methods would drop `cluster` and `tau`.

#' The `coef` and `vcov` of an unpenalised fit, and which coefficients have a `known` variance
#' @param .model (fspg or cv_fspg), .vcov (any), .caller (environment)
#' @param .by_name (flag) Whether the caller finds terms by name, and so needs one tau.
#' @param ...,lambda,tau (any) As in `vcov.fspg()`.
#' @noRd
wald_parts <- function(.model, .vcov, .caller, .by_name, ..., lambda = NULL, tau = NULL) {
  table <- reported_terms(reported_fits(.model, lambda, tau))
  if (.by_name && any(table$tau != table$tau[1L])) {
    fspg_abort("This takes one quantile at a time. Choose it with `tau`.")
  }
  if (!is.function(.vcov)) check_dots("vcov.fspg", c(data_arguments, error_arguments()), ...)
  covariance <- given_covariance(.vcov, .model, .caller, ...) %||%
    call_from(.caller, vcov.fspg, .model, lambda, tau, ...)
  labels <- term_labels(table$term, table$tau)
  if (all(labels %in% rownames(covariance))) covariance <- covariance[labels, labels, drop = FALSE]
  if (any(dim(covariance) != length(labels))) {
    fspg_abort("`vcov.` must have a row and a column for each coefficient, as `vcov()` does.")
  }
  known <- !is.na(diag(covariance))
  list(
    coef = stats::setNames(table$estimate, labels)[known],
    vcov = covariance[known, known, drop = FALSE], known = unname(known)
  )
}

# nolint start: object_name_linter.

#' @exportS3Method car::linearHypothesis
linearHypothesis.fspg <- function(model, hypothesis.matrix, rhs = NULL, test = c("Chisq", "F"),
                                  vcov. = NULL, singular.ok = FALSE, verbose = FALSE, coef. = NULL,
                                  suppress.vcov.msg = is.null(vcov.), error.df = NULL, ...) {
  by_name <- is.character(hypothesis.matrix)
  parts <- wald_parts(model, vcov., parent.frame(), by_name, ...)
  if (!by_name && !all(parts$known)) {
    fspg_abort(
      "Some coefficients have no variance. Write the hypothesis as text, about the others, or use ",
      "`infer_terms(joint = TRUE)`."
    )
  }
  if (identical(test, "F") && is.null(error.df)) {
    fspg_abort("`test = \"F\"` needs `error.df`, such as `df.residual(infer_terms(fit))`.")
  }
  car::linearHypothesis.default(
    model, hypothesis.matrix, rhs, test, parts$vcov, singular.ok, verbose,
    coef.[parts$known] %||% parts$coef, suppress.vcov.msg, error.df
  )
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.cv_fspg <- linearHypothesis.fspg

#' @exportS3Method car::deltaMethod
deltaMethod.fspg <- function(object, g., vcov. = NULL, func = g., constants = list(), level = 0.95,
                             rhs = NULL, ..., envir = parent.frame()) {
  parts <- wald_parts(object, vcov., parent.frame(), TRUE, ...)
  car::deltaMethod(parts$coef, g., parts$vcov, func, constants, level, rhs, envir = envir)
}

#' @exportS3Method car::deltaMethod
deltaMethod.cv_fspg <- deltaMethod.fspg

#' @exportS3Method car::Anova
Anova.fspg <- function(mod, type = "II", test.statistic = "Chisq", vcov. = NULL, singular.ok,
                       error.df, ...) {
  if (length(mod$lambda) * length(path_of(mod)$tau) > 1L) {
    fspg_abort("`Anova()` takes a fit at one `lambda` and `tau`. Use `infer_terms(joint = TRUE)`.")
  }
  parts <- wald_parts(mod, vcov., parent.frame(), TRUE, ...)
  if (!all(parts$known)) {
    fspg_abort("Some coefficients have no variance. Use `infer_terms(joint = TRUE)`.")
  }
  NextMethod(vcov. = parts$vcov)
}

#' @exportS3Method multcomp::modelparm
modelparm.fspg <- function(model, coef. = NULL, vcov. = NULL, df = NULL, ...) {
  parts <- wald_parts(model, vcov., parent.frame(), FALSE, ...)
  if (is.function(coef.)) coef. <- coef.(model)
  # As in multcomp, 0 asks for the normal distribution.
  check_number(df %||% 0, "df")
  structure(class = "modelparm", list(
    coef = coef.[parts$known] %||% parts$coef, vcov = parts$vcov, df = df %||% 0,
    estimable = parts$known
  ))
}

#' @exportS3Method multcomp::modelparm
modelparm.cv_fspg <- modelparm.fspg

# nolint end
