#' Likelihood and information criteria
#'
#' The asymmetric Laplace log-likelihood of each fit, and the criteria of [select_lambda()].
#'
#' @param object (fspg) From [fspg()].
#' @param ... (any) For `AIC()` and `BIC()`, further models to compare. Nothing for `logLik()`.
#' @param k (number) The cost of a coefficient.
#' @return For one object, a value for each fit, ordered as in [coef.fspg()].
#'
#'   For several, a data frame of `df` and the criterion, with a row for each model. A path is
#'   represented by the fit that the criterion chooses, in a row for each tau, and the columns `tau`
#'   and `lambda` then say which that is. Compare only rows of the same tau.
#' @examples
#' small <- fspg(mpg ~ wt, mtcars)
#' large <- fspg(mpg ~ wt + hp + qsec, mtcars)
#' head(BIC(large))
#' BIC(small, large)
#' @importFrom stats logLik
#' @export
logLik.fspg <- function(object, ...) {
  refuse_unknown(logLik.fspg, ...)
  check_fit(object)
  structure(
    log_likelihood(object), df = charged_terms(object) + intercept_count(object),
    nobs = object$size, class = "logLik"
  )
}

#' @rdname logLik.fspg
#' @importFrom stats AIC
#' @export
AIC.fspg <- function(object, ..., k = 2) {
  criterion <- function(model) stats::AIC(logLik(model), k = k)
  compare_models(list(object, ...), substitute(list(object, ...)), criterion, "AIC")
}

#' @rdname logLik.fspg
#' @importFrom stats BIC
#' @export
BIC.fspg <- function(object, ...) {
  criterion <- function(model) {
    likelihood <- logLik(model)
    stats::AIC(likelihood, k = log(attr(likelihood, "nobs") %||% nobs(model)))
  }
  compare_models(list(object, ...), substitute(list(object, ...)), criterion, "BIC")
}

#' What `AIC()` and `BIC()` return
#' @param models (list) Fits of this package or of others.
#' @param written (call) The code of that list.
#' @param criterion (function) Gives a model's score for each of its fits.
#' @param name (string)
#' @noRd
compare_models <- function(models, written, criterion, name) {
  if (length(models) == 1L) return(criterion(models[[1L]]))
  sizes <- unlist(lapply(models, function(model) attr(logLik(model), "nobs")))
  if (any(sizes != sizes[1L])) {
    fspg_warn("The models are not all fitted to the same number of observations.")
  }
  labels <- vapply(as.list(without_values(written))[-1L], deparse1, "")
  table <- do.call(rbind, unname(Map(best_fits, models, labels, list(criterion))))
  names(table)[2L] <- name
  single <- vapply(models, function(model) length(logLik(model)) == 1L, NA)
  if (all(single)) table[1:2] else table
}

#' A row for the best fit of each of a model's taus
#' @param model (any) A fit of this package or of another.
#' @param label (string)
#' @param criterion (function) Gives its score for each of its fits.
#' @noRd
best_fits <- function(model, label, criterion) {
  score <- criterion(model)
  df <- as.double(attr(logLik(model), "df"))
  if (!inherits(model, "fspg")) {
    return(data.frame(df, score, tau = NA, lambda = NA, row.names = label))
  }
  best <- least_scores(model, score)
  index <- best + length(model$lambda) * (seq_along(best) - 1L)
  data.frame(
    df = df[index], score = score[index], tau = model$tau, lambda = model$lambda[best],
    row.names = if (length(best) > 1L) paste0(label, ",", tau_label(model$tau)) else label
  )
}
