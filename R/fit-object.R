# The fit object. Saved fits must open in every later release: add fields, and never change one
# without raising the format.

fit_format <- 1L

#' A fit from the engine's result
#' @param result (list) From `engine_fit()`.
#' @param federation,settings (list)
#' @param spec (list) From `engine_spec()`.
#' @param call (call) From `portable_call()`.
#' @noRd
new_fspg <- function(result, federation, spec, settings, call) {
  terms <- c("(Intercept)", federation$columns)
  coefficients <- result$coefficients
  dimnames(coefficients) <- list(terms, NULL, NULL)
  effects <- result[["effects"]]
  if (!is.null(effects)) dimnames(effects) <- list(federation$clients, NULL, NULL)
  shaped <- function(values) by_fit(values, spec$tau)
  fit <- list(
    format = fit_format, call = call, lambda = result$lambda, tau = spec$tau,
    coefficients = coefficients, effects = effects, df = shaped(result$df),
    objective = shaped(result$objective), loss = shaped(result$loss), gap = shaped(result$gap),
    proved = shaped(result$proved), converged = shaped(result$converged),
    iterations = shaped(result$iterations),
    rounds = result$rounds, bytes = NULL, saturated = result$saturated,
    reached_dfmax = result$reached_dfmax,
    penalty = spec$penalty, gamma = if (spec$penalty == "lasso") NA_real_ else spec$gamma,
    alpha = spec$alpha, method = spec$method, intercept = spec$intercept,
    groups = spec$column_groups,
    constant_within = federation$columns[result[["constant_within"]]],
    client_column = federation[["client_column"]] %||% client_column(call[["client"]]),
    nobs = result$rows, size = sample_size(result, spec$weight_type),
    effective_size = effective_size(result, spec$weight_type),
    clustering = federation[["clustering"]][c("unit", "count", "label", "held")],
    weight_type = spec$weight_type, clients = federation$clients,
    rows = `names<-`(federation$rows, federation$clients),
    dropped = `names<-`(federation$dropped, federation$clients),
    column_scale = `names<-`(result$column_scale, federation$columns),
    response_scale = result$response_scale, column_mean = if (!spec$intercept) result$column_mean,
    trace = if (!is.null(result$trace)) new_trace(result$trace, result$lambda, spec$tau, terms),
    notes = c(fit_notes(result, federation, spec), weight_note(result, settings, spec$weight_type)),
    settings = settings, started = !is.null(spec$start),
    blueprint = federation$blueprint, needs_offset = isTRUE(federation[["offset"]]),
    intercept_row = !isFALSE(federation[["intercept"]])
  )
  `class<-`(fit, "fspg")
}

#' A value for each fit: a vector for one tau, and a matrix with a column each for several
#' @param values (vector) With lambda varying fastest.
#' @param tau (numeric)
#' @noRd
by_fit <- function(values, tau) {
  if (length(tau) == 1L) return(as.vector(values))
  matrix(values, ncol = length(tau), dimnames = list(NULL, tau_label(tau)))
}

#' The engine's trace as a data frame
#' @param trace (list) The engine's.
#' @param lambda,tau (numeric)
#' @param terms (character) The coefficients' names.
#' @noRd
new_trace <- function(trace, lambda, tau, terms) {
  frame <- list2DF(c(
    list(tau = tau[trace$tau_index], lambda = lambda[trace$lambda_index]),
    trace[c("iteration", "objective", "smoothed", "mu", "gap")]
  ))
  frame$coefficients <- `colnames<-`(t(trace$coefficients), terms)
  frame
}

#' What the user should know about a fit
#' @param result (list) From `engine_fit()`.
#' @param federation (list)
#' @param spec (list) From `engine_spec()`.
#' @noRd
fit_notes <- function(result, federation, spec) {
  empty <- federation$clients[federation$rows == 0]
  c(
    character(), federation$notes, curvature_note(result, spec),
    if (length(empty)) {
      paste0(
        "Skipped ", named("client", empty), ", with no ",
        if (any(federation$dropped[federation$rows == 0] > 0)) "complete ", "rows."
      )
    },
    short_path_note(result, spec)
  )
}

#' Refuse anything but a fit or a cross-validation that this release can read
#' @param object (any), class (string)
#' @noRd
check_fit <- function(object, class = "fspg") {
  if (inherits(object, "private_fspg")) refuse_private()
  if (!inherits(object, class)) {
    fspg_abort("`object` must come from `", class, "()`, not be ", described(object), ".")
  }
  if (object$format > fit_format) {
    fspg_abort(
      "This fit has format ", object$format, ", but this release reads formats up to ", fit_format,
      ". Update fspg."
    )
  }
}

#' Refuse what only exact sums could give
#' @param object (private_fspg)
#' @param ... (any) Not used.
#' @noRd
refuse_private <- function(object, ...) {
  fspg_abort(
    "This needs exact sums over the rows, which a private fit does not have. It has `coef()`, ",
    "`predict()`, `tidy()` and `glance()`, and a noisy number of rows as `size`."
  )
}

#' Values of a grid as text that `locate()` finds again
#' @param values (numeric) Lambdas or taus.
#' @noRd
grid_label <- function(values) sprintf("%.6g", values)

#' Column names for quantile levels
#' @param tau (numeric)
#' @noRd
tau_label <- function(tau) sprintf("tau=%.6g", tau)
