# What marginaleffects needs of a model, from itself and from the insight package. It sees one fit
# for each tau: that of `reported_fits()`.

#' Add our classes to those that marginaleffects accepts
#' @noRd
register_marginaleffects <- function() {
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, c("fspg", "cv_fspg")))
}

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method marginaleffects::get_coef
get_coef.fspg <- function(model, ...) {
  for (name in intersect(...names(), c("lambda", "tau"))) {
    fspg_abort("`", name, "` cannot be chosen here. Use `update(fit, ", name, " = )` first.")
  }
  for (name in intersect(...names(), error_arguments())) {
    fspg_abort("`", name, "` cannot be given here. Give `vcov = vcov(fit, ", name, " = )`.")
  }
  table <- reported_terms(reported_fits(model))
  stats::setNames(table$estimate, term_labels(table$term, table$tau))
}

#' @exportS3Method marginaleffects::get_coef
get_coef.cv_fspg <- get_coef.fspg

#' @exportS3Method marginaleffects::set_coef
set_coef.fspg <- function(model, coefs, ...) {
  request <- reported_fits(model)
  fit <- request$fit
  size <- dim(fit$coefficients)[1L]
  rows <- setdiff(seq_len(size), if (!fit$intercept_row) 1L)
  fit$fitted_coefficients <- fit[["fitted_coefficients"]] %||% fit$coefficients
  fit$coefficients[as.vector(outer(rows, size * (request$chosen$index - 1), "+"))] <- coefs
  if (inherits(model, "cv_fspg")) replace(model, "fit", list(fit)) else fit
}

#' @exportS3Method marginaleffects::set_coef
set_coef.cv_fspg <- set_coef.fspg

#' @exportS3Method marginaleffects::get_predict
get_predict.fspg <- function(model, newdata, type = "response", ...) {
  read_choice(type %||% "response", "type", "response")
  get_coef.fspg(model, ...)
  request <- reported_fits(model)
  chosen <- request$chosen
  changed <- fit <- request$fit
  fit$coefficients <- fit[["fitted_coefficients"]] %||% fit$coefficients
  newdata <- as.data.frame(newdata)
  # Sorting would swap the effects of quantiles wherever they cross, so these are not sorted.
  values <- predict_quantiles(
    if (inherits(model, "cv_fspg")) replace(model, "fit", list(fit)) else fit, newdata,
    reported_lambda(model), tau = NULL, offset = NULL, sort = FALSE, drop = FALSE,
    client = if (!isTRUE(fit$client_column %in% names(newdata))) newdata[[".client"]]
  )
  # Standard errors come from tiny changes to the coefficients. Their effect is added apart, or it
  # would be lost in the rounding of large terms that cancel, as a year and its square do.
  change <- coefficient_matrix(changed, chosen$index) - coefficient_matrix(fit, chosen$index)
  if (any(change != 0)) {
    moved <- linear_predictor(newdata, fit$blueprint, cbind(0, change))
    values <- values + (moved[, -1L, drop = FALSE] - moved[, 1L])
  }
  table <- data.frame(
    rowid = (newdata[["rowid"]] %||% seq_len(nrow(values)))[row(values)],
    estimate = as.vector(values)
  )
  if (ncol(values) > 1L) table$group <- tau_label(chosen$tau)[col(values)]
  table
}

#' @exportS3Method marginaleffects::get_predict
get_predict.cv_fspg <- get_predict.fspg

#' @exportS3Method marginaleffects::get_vcov
get_vcov.fspg <- function(model, vcov = NULL, ...) {
  if (isFALSE(vcov)) return(NULL)
  get_coef.fspg(model, ...)
  if (is.matrix(vcov) || is.function(vcov)) return(NextMethod())
  clustered <- inherits(vcov, "formula")
  if (!clustered) check_own_covariance(vcov)
  request <- reported_fits(model)
  reason <- if (request$penalised) {
    "The fit is penalised, so these effects are shrunk and have no standard errors."
  } else if (has_effects(request$fit)) {
    "The clients' intercepts have no covariance, so these effects have no standard errors."
  }
  if (!is.null(reason)) {
    fspg_note(paste(reason, "`infer_terms()` has intervals for slopes. `vcov = FALSE` hides this."))
    return(NULL)
  }
  covariance <- do.call(
    vcov.fspg, c(list(model), if (clustered) list(cluster = vcov)), envir = parent.frame()
  )
  # An intercept that is fixed at 0 has no variance, and must not make every error unknown.
  fixed <- !request$fit$intercept & endsWith(rownames(covariance), "(Intercept)")
  covariance[fixed, ] <- covariance[, fixed] <- 0
  covariance
}

#' @exportS3Method marginaleffects::get_vcov
get_vcov.cv_fspg <- get_vcov.fspg

#' @exportS3Method marginaleffects::get_coef
get_coef.fspg_inference <- function(model, ...) coef.fspg_inference(model)

#' @exportS3Method marginaleffects::set_coef
set_coef.fspg_inference <- function(model, coefs, ...) `$<-`(model, "estimate", unname(coefs))

# An inference has each term's variance, and no covariances. A diagonal matrix is right for
# hypotheses about one term at a time and silently wrong for others, so the request is read from
# the frame of `hypotheses()`. If it cannot be read there, it is refused.
#' @exportS3Method marginaleffects::get_vcov
get_vcov.fspg_inference <- function(model, vcov = NULL, ...) {
  request <- parent.frame()
  # It goes on to make a data.table of any data frame, in place, which must not be the user's own.
  if (identical(request$model, model)) request$model <- unserialize(serialize(model, NULL))
  given <- if (exists("...", request, inherits = FALSE)) eval(quote(...names()), request)
  for (name in intersect(given, c("lambda", "tau", error_arguments()))) refuse_change(name)
  if (isFALSE(vcov)) return(NULL)
  check_own_covariance(vcov)
  if (nrow(model) > 1L && !(isFALSE(request$joint) && is_about_single_terms(request$hypothesis))) {
    refuse_comparison()
  }
  if (anyNA(model$std.error)) {
    fspg_abort(
      "Some terms have no interval, which would make every error unknown. Leave them out, as in ",
      "`inference[!is.na(inference$std.error), ]`."
    )
  }
  labels <- term_labels(model$term, model$tau)
  variances <- `dimnames<-`(diag(model$std.error^2, nrow(model)), list(labels, labels))
  if (nrow(model) > 1L) methods::new("fspg_variances", variances) else variances
}

# marginaleffects keeps that matrix, and multiplies by it to compare its results with one another.
# Before R 4.3, only an S4 method can refuse that.
#' @importFrom methods setClass setMethod
setClass("fspg_variances", contains = "matrix")
setMethod("%*%", c("ANY", "fspg_variances"), function(x, y) refuse_comparison())

#' Refuse what needs the covariances between an inference's terms
#' @noRd
refuse_comparison <- function() {
  fspg_abort(
    "An inference has no covariances between terms, so a hypothesis can use only one term. To ",
    "compare terms, give marginaleffects an unpenalised fit, or use `anova()`."
  )
}

#' @exportS3Method insight::get_parameters
get_parameters.fspg <- function(x, ...) {
  values <- get_coef.fspg(x, ...)
  data.frame(Parameter = names(values), Estimate = unname(values))
}

#' @exportS3Method insight::get_parameters
get_parameters.cv_fspg <- get_parameters.fspg

#' @exportS3Method insight::get_varcov
get_varcov.fspg <- function(x, verbose = TRUE, vcov = NULL, vcov_args = NULL, ...) {
  asked <- c(list(...), vcov_args)
  if (!asks_own_covariance(vcov, asked)) return(NextMethod())
  asked <- asked[names(asked) %in% c("lambda", "tau", data_arguments, error_arguments())]
  do.call(vcov.fspg, c(list(x), asked), envir = parent.frame())
}

#' @exportS3Method insight::get_varcov
get_varcov.cv_fspg <- get_varcov.fspg

#' @exportS3Method insight::get_data
get_data.fspg <- function(x, ...) {
  rows <- local_rows(x, parent.frame(), "model.frame.fspg")
  table <- given_table(rows, rows$positions)
  # Clients that no column names must still get their own intercepts.
  if (has_effects(path_of(x))) table$.client <- site_clients(rows)
  table
}

#' @exportS3Method insight::get_data
get_data.cv_fspg <- get_data.fspg

#' @exportS3Method insight::find_formula
find_formula.fspg <- function(x, ...) {
  fit <- path_of(x)
  formula <- if (inherits(fit$blueprint, "fspg_matrix_blueprint")) {
    stats::reformulate(c("1", as_code(slope_names(fit))), ".response", env = baseenv())
  } else {
    formula.fspg(fit)
  }
  # marginaleffects drops the columns that no formula names, and its bootstrap then cannot refit.
  code <- as.list(x$call)[c("client", "cluster", "weights", "offset", "subset", "foldid")]
  columns <- unlist(lapply(code, function(own) if (is_string(own)) own else all.vars(own)))
  parts <- list(conditional = formula)
  if (length(columns)) parts$refit <- stats::reformulate(as_code(columns), env = baseenv())
  structure(parts, class = c("insight_formula", "list"))
}

#' @exportS3Method insight::find_formula
find_formula.cv_fspg <- find_formula.fspg

# nolint end

#' Refuse the covariances of the sandwich package, which are not for quantile regression
#' @param vcov (any) The argument of marginaleffects.
#' @noRd
check_own_covariance <- function(vcov) {
  if (is.null(vcov) || isTRUE(vcov)) return(invisible())
  fspg_abort(
    "`vcov` must be TRUE, FALSE or a matrix, or for a fit a formula that names its clusters. The ",
    "default already allows for unequal spread."
  )
}

#' Whether each of some hypotheses involves only one term
#' @param hypothesis (any) The argument of marginaleffects.
#' @noRd
is_about_single_terms <- function(hypothesis) {
  if (!is.character(hypothesis)) return(is.null(hypothesis) || is_numbers(hypothesis, FALSE))
  names_in <- function(text) tryCatch(all.vars(str2lang(text)), error = function(error) NULL)
  all(lengths(lapply(hypothesis, names_in)) == 1L)
}
