# What the methods for other packages' generics share.

#' The `fit`, its `chosen` fit at each tau, and whether any is `penalised`, as in `infer_terms()`
#' @param object (fspg or cv_fspg), lambda,tau (any)
#' @noRd
reported_fits <- function(object, lambda = NULL, tau = NULL) {
  fit <- path_of(object)
  check_fit(fit)
  chosen <- choose_fits(object, lambda %||% reported_lambda(object), tau)
  if (anyDuplicated(chosen$tau)) fspg_abort("`lambda` must be one number, or a rule's name.")
  list(fit = fit, chosen = chosen, penalised = any(is_penalised(fit, chosen$lambda)))
}

#' The coefficients of those fits, as a table with `term`, `tau` and `estimate`
#' @param reported (list) From `reported_fits()`.
#' @noRd
reported_terms <- function(reported) {
  values <- chosen_coefficients(reported$fit, reported$chosen, drop = FALSE)
  tau <- reported$chosen$tau[col(values)]
  data.frame(term = rownames(values)[row(values)], tau = tau, estimate = as.vector(values))
}

#' Call a function as if from where the user is, so that it finds the rows there
#' @param .caller (environment), .fun (function)
#' @param ... (any) Its arguments, which stay unevaluated, since they may name columns.
#' @noRd
call_from <- function(.caller, .fun, ...) {
  scope <- `environment<-`(function(...) environment(), user_frame(.caller))(...)
  eval(as.call(c(.fun, quote(...))), scope)
}

#' The arguments by which `infer_terms()` is told how to compute standard errors
#' @noRd
error_arguments <- function() {
  others <- c("object", "terms", "lambda", "tau", "...", "level", "adjust", "joint")
  setdiff(names(formals(infer_terms)), others)
}

#' Refuse an argument that comes too late, for an inference that is already made
#' @param name (string)
#' @noRd
refuse_change <- function(name) {
  fspg_abort("`", name, "` cannot change an inference. Give it to `infer_terms()`.")
}

#' The covariance that the user gave, or that their function gives, or NULL
#' @param .vcov (any), .model (any), .caller (environment)
#' @param ... (any) For the function. A matrix would leave them without effect.
#' @noRd
given_covariance <- function(.vcov, .model, .caller, ...) {
  if (is.function(.vcov)) return(as.matrix(call_from(.caller, .vcov, .model, ...)))
  if (is.null(.vcov)) return(NULL)
  if (length(dim(.vcov)) != 2L) {
    fspg_abort(
      "`vcov` must be a matrix or a function, not ", described(.vcov), ". The default already ",
      "allows for unequal spread. For clustered errors, give `vcov(fit, cluster = )`."
    )
  }
  for (name in intersect(...names(), error_arguments())) {
    fspg_abort("`", name, "` cannot change a covariance that is given. Pass it to `vcov()`.")
  }
  as.matrix(.vcov)
}

#' A table of terms with the errors of a covariance matrix, and tests and intervals to match
#' @param table (data.frame) With `term`, `tau`, `estimate` and `df`.
#' @param covariance (matrix or NULL) Named as by `vcov()`. NULL keeps the table's `std.error`.
#' @param level (number)
#' @noRd
retested <- function(table, covariance, level) {
  if (!is.null(covariance)) {
    labels <- term_labels(table$term, table$tau)
    if (!all(labels %in% rownames(covariance))) {
      fspg_abort("The covariance must be a matrix that names every term, as that of `vcov()` does.")
    }
    table$std.error <- unname(sqrt(diag(covariance))[match(labels, rownames(covariance))])
  }
  table$statistic <- table$estimate / table$std.error
  table$p.value <- 2 * stats::pt(-abs(table$statistic), table$df)
  table[c("conf.low", "conf.high")] <- interval_ends(table, level)
  table
}

# mice and lmtest need one number for the whole model, where each of our terms has its own.
#' @importFrom stats df.residual
#' @export
df.residual.fspg_inference <- function(object, ...) pooled_df(object$df)

#' @export
df.residual.fspg_coeftest <- function(object, ...) pooled_df(attr(object, "df"))
