# Tables of terms for the parameters package, which modelsummary asks first. Its default methods
# would guess at a model that they do not know.

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method parameters::model_parameters
model_parameters.fspg <- function(model, ci = attr(model, "level") %||% 0.95, vcov = NULL,
                                  exponentiate = FALSE, ..., vcov_args = NULL, ci_method = NULL,
                                  p_adjust = NULL, keep = NULL, drop = NULL) {
  caller <- parent.frame()
  # modelsummary hides errors, and passes on its own `...`, which may be for the table's layout.
  relayed <- environmentName(topenv(caller)) == "modelsummary"
  repeat_refusal <- function(error) if (relayed) fspg_warn(conditionMessage(error))
  withCallingHandlers(fspg_error = repeat_refusal, {
    ours <- c("lambda", "tau", data_arguments, error_arguments())
    known <- c(ours, names(passed_arguments$model_parameters))
    dots <- list(...)[!relayed | is_about_terms(...names(), known)]
    do.call(check_dots, c(list("model_parameters.fspg", ours), dots), quote = TRUE)
    check_number(ci %||% 0.95, "ci", upper = 1, open = c(TRUE, TRUE))
    check_flag(exponentiate, "exponentiate")
    asked <- dots[names(dots) %in% ours]
    if (asks_own_covariance(vcov, c(asked, vcov_args))) {
      asked <- c(asked, vcov_args)
      vcov <- NULL
    } else {
      errors <- asked[names(asked) %in% error_arguments()]
      # modelsummary has already given them to the function that made its matrix.
      arguments <- c(list(vcov, model, caller), vcov_args, if (!relayed) errors)
      vcov <- do.call(given_covariance, arguments, quote = TRUE)
    }
    table <- tested_terms(model, asked, ci %||% 0.95, caller)
    if (is.null(table$std.error)) {
      warn_idle(c(asked[names(asked) %in% error_arguments()], vcov = vcov[1L], p_adjust = p_adjust))
    } else {
      method <- read_choice(ci_method %||% "wald", "ci_method", c("wald", "residual", "normal"))
      if (method == "normal") table$df <- Inf
      if (method == "normal" || !is.null(vcov)) table <- retested(table, vcov, ci %||% 0.95)
      table$p.value <- stats::p.adjust(table$p.value, read_adjustment(p_adjust %||% "none"))
    }
    matches <- function(patterns) grepl(paste(patterns, collapse = "|"), table$term, perl = TRUE)
    kept <- matches(keep) & (is.null(drop) | !matches(drop))
    as_parameters(table, kept, exponentiate, if (!is.null(table$std.error)) ci %||% 0.95)
  })
}

#' @exportS3Method parameters::model_parameters
model_parameters.cv_fspg <- model_parameters.fspg

#' @exportS3Method parameters::model_parameters
model_parameters.fspg_inference <- model_parameters.fspg

#' @exportS3Method parameters::model_parameters
model_parameters.private_fspg <- model_parameters.fspg

#' @exportS3Method parameters::standard_error
standard_error.fspg <- function(model, ..., method = NULL) {
  tested_columns(model, parent.frame(), "SE", ..., ci_method = method)
}

#' @exportS3Method parameters::p_value
p_value.fspg <- function(model, ..., method = NULL) {
  tested_columns(model, parent.frame(), "p", ..., ci_method = method)
}

#' @exportS3Method parameters::ci
ci.fspg <- function(x, ci = 0.95, ..., method = NULL) {
  ends <- tested_columns(x, parent.frame(), c("CI_low", "CI_high"), ci, ..., ci_method = method)
  cbind(ends[1L], CI = ci, ends[-1L])
}

#' @exportS3Method parameters::standard_error
standard_error.cv_fspg <- standard_error.fspg

#' @exportS3Method parameters::standard_error
standard_error.fspg_inference <- standard_error.fspg

#' @exportS3Method parameters::p_value
p_value.cv_fspg <- p_value.fspg

#' @exportS3Method parameters::p_value
p_value.fspg_inference <- p_value.fspg

#' @exportS3Method parameters::ci
ci.cv_fspg <- ci.fspg

#' @exportS3Method parameters::ci
ci.fspg_inference <- ci.fspg

# nolint end

#' Which of modelsummary's arguments are about the terms, perhaps misspelt, and not about the layout
#' @param names (character or NULL), known (character)
#' @noRd
is_about_terms <- function(names, known) {
  long <- c(known[nchar(known) > 5L], "robust", "vcov_estimation", "vcov_type", "df_method")
  names %in% known | rowSums(utils::adist(as.character(names), long) <= 1L) > 0L
}

#' Whether `vcov` leaves the covariance to `vcov.fspg()`, as sandwich's names for clustering do
#' @param vcov (any)
#' @param arguments (list) Those given beside it.
#' @noRd
asks_own_covariance <- function(vcov, arguments) {
  clusters <- is_string(vcov) && vcov %in% c("CL", "vcovCL") && "cluster" %in% names(arguments)
  is.null(vcov) || clusters
}

#' A model's table of terms, with their errors if it has any
#' @param model (any), level (number), caller (environment)
#' @param asked (list) Arguments of `infer_terms()`.
#' @noRd
tested_terms <- function(model, asked, level, caller) {
  if (inherits(model, "private_fspg")) return(tidy.private_fspg(model, asked[["tau"]]))
  if (inherits(model, "fspg_inference")) {
    for (name in setdiff(names(asked), data_arguments)) {
      if (!identical(asked[[name]], attr(model, name, exact = TRUE))) refuse_change(name)
    }
    return(tidy.fspg_inference(model, conf.level = level))
  }
  reported <- reported_fits(model, asked[["lambda"]], asked[["tau"]])
  # A shrunk estimate has no standard error. That of `infer_terms()` belongs to another estimate.
  if (reported$penalised) return(reported_terms(reported))
  infer <- function() {
    arguments <- c(list(model, level = level), asked)
    tidy.fspg_inference(do.call(infer_terms, arguments, envir = user_frame(caller)))
  }
  if (any(names(asked) %in% error_arguments())) return(infer())
  tryCatch(infer(), fspg_error = function(error) {
    fspg_warn("No standard errors: ", conditionMessage(error), class = "fspg_no_interval")
    reported_terms(reported)
  })
}

#' Warn of arguments about standard errors, for a table that has none
#' @param asked (list)
#' @noRd
warn_idle <- function(asked) {
  idle <- names(Filter(Negate(isFALSE), asked))
  if (!length(idle)) return(invisible())
  fspg_warn(
    "These estimates have no standard errors, so ", listed(sprintf("`%s`", idle)), " cannot ",
    "apply. For a penalised fit, show the result of `infer_terms()`.", class = "fspg_no_interval"
  )
}

#' The terms and some columns of `model_parameters()`, or an error if it has no standard errors
#' @param .model (any), .caller (environment), .columns (character), ... (any)
#' @noRd
tested_columns <- function(.model, .caller, .columns, ...) {
  table <- call_from(.caller, model_parameters.fspg, .model, ...)
  if (is.null(table$SE)) fspg_abort("These estimates have no standard errors. Use `infer_terms()`.")
  list2DF(as.list(table)[c("Parameter", .columns)])
}

# What the parameters package calls the columns of `tidy()`.
inference_columns <- c(
  Coefficient = "estimate", SE = "std.error", CI_low = "conf.low", CI_high = "conf.high",
  t = "statistic", p = "p.value"
)

#' The `kept` rows of a table of terms, as the parameters package has them
#' @param table (data.frame), kept (logical), exponentiate (flag), level (number or NULL)
#' @noRd
as_parameters <- function(table, kept, exponentiate, level) {
  if (exponentiate) table <- exponentiated(table)
  # Unlike broom, it takes the errors to the scale of the ratios too.
  if (exponentiate && length(level)) table$std.error <- table$std.error * table$estimate
  # modelsummary refuses repeated terms, unless the user's `shape` sets them apart by quantile.
  shape <- dynGet("shape", NULL)
  if (!is.list(shape) || !"quantile" %in% shape[["group_name"]]) {
    table$term <- term_labels(table$term, table$tau)
  }
  # These packages take a column called "tau" for an estimate.
  columns <- c(Parameter = "term", quantile = "tau", inference_columns, df_error = "df")
  columns <- columns[columns %in% names(table)]
  structure(
    `names<-`(table[kept, columns], names(columns)), class = c("parameters_model", "data.frame"),
    ci = level
  )
}
