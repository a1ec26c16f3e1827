# Tables of models. modelsummary asks the packages parameters and performance first, and their
# default methods would guess at a model that they do not know.
#
# modelsummary hands all of its own `...` to these methods, so they pass over what is not theirs.

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method parameters::model_parameters
model_parameters.fspg <- function(model, ci = 0.95, vcov = NULL, exponentiate = FALSE, ...,
                                  lambda = NULL, tau = NULL, cluster = FALSE) {
  request <- reported_fits(model, lambda, tau)
  chosen <- request$chosen
  estimates <- chosen_coefficients(request$fit, chosen, drop = FALSE)
  table <- data.frame(
    term = rownames(estimates), tau = rep(chosen$tau, each = nrow(estimates)),
    estimate = as.vector(estimates)
  )
  # A shrunk estimate has no standard error. That of `infer_terms()` belongs to another estimate.
  if (any(request$penalised)) return(as_parameters(table, exponentiate))
  rows <- list(...)[...names() %in% data_arguments]
  arguments <- c(list(model, lambda = lambda, tau = tau, cluster = cluster), rows)
  # modelsummary would hide an error, so the reason comes as a warning, beside the estimates.
  caller <- parent.frame()
  tryCatch(
    model_parameters.fspg_inference(
      do.call(infer_terms, arguments, envir = caller), ci, vcov, exponentiate
    ),
    fspg_error = function(error) {
      fspg_warn("No standard errors: ", conditionMessage(error), class = "fspg_no_interval")
      as_parameters(table, exponentiate)
    }
  )
}

#' @exportS3Method parameters::model_parameters
model_parameters.cv_fspg <- model_parameters.fspg

#' @exportS3Method parameters::model_parameters
model_parameters.fspg_inference <- function(model, ci = attr(model, "level"), vcov = NULL,
                                            exponentiate = FALSE, ...) {
  table <- retested(tidy.fspg_inference(model), vcov, ci %||% 0.95)
  as_parameters(table, exponentiate, ci %||% 0.95)
}

#' @exportS3Method parameters::model_parameters
model_parameters.private_fspg <- function(model, exponentiate = FALSE, ..., tau = NULL) {
  as_parameters(tidy.private_fspg(model, tau), exponentiate)
}

#' @exportS3Method performance::model_performance
model_performance.fspg <- function(model, ..., lambda = NULL, tau = NULL) {
  request <- reported_fits(model, lambda, tau)
  fit <- request$fit
  index <- request$chosen$index
  criteria <- information(fit)
  as_performance(data.frame(
    AIC = criteria$aic[index], BIC = criteria$bic[index], tau = request$chosen$tau,
    lambda = request$chosen$lambda, loss = fit$loss[index], clients = sum(fit$rows > 0)
  ))
}

#' @exportS3Method performance::model_performance
model_performance.cv_fspg <- model_performance.fspg

#' @exportS3Method performance::model_performance
model_performance.fspg_inference <- function(model, ...) {
  as_performance(glance.fspg_inference(model))
}

#' @exportS3Method performance::model_performance
model_performance.private_fspg <- function(model, ...) {
  as_performance(glance.private_fspg(model)[c("tau", "lambda", "epsilon", "clients")])
}

# If modelsummary is told to ask `tidy()` first, it must still not print the error of a debiased
# estimate under a shrunk one.
#' @exportS3Method modelsummary::tidy_custom
tidy_custom.fspg <- function(x, ...) {
  fit <- path_of(x)
  asks_tidy <- isTRUE(getOption("modelsummary_get") %in% c("broom", "all"))
  if (!asks_tidy || !all(is_penalised(fit, fit$lambda))) return(NULL)
  table <- coefficient_table(fit, fit$lambda[1L], NULL, zeros = TRUE)
  replace(table[c("term", if (length(fit$tau) > 1L) "tau")], inference_columns[-1L], NA_real_)
}

#' @exportS3Method modelsummary::tidy_custom
tidy_custom.cv_fspg <- tidy_custom.fspg

# nolint end

# What the parameters package calls the columns of `tidy()`.
inference_columns <- c(
  Coefficient = "estimate", SE = "std.error", CI_low = "conf.low", CI_high = "conf.high",
  t = "statistic", p = "p.value"
)

#' A table of terms as the parameters package has them
#' @param table (data.frame) With `term`, `tau`, `estimate`, and perhaps the rest of an inference.
#' @param exponentiate (flag) As in `tidy()`.
#' @param level (number or NULL) The confidence level.
#' @noRd
as_parameters <- function(table, exponentiate, level = NULL) {
  if (exponentiate) table <- exponentiated(table)
  # modelsummary refuses repeated terms, unless the user's `shape` sets them apart by quantile.
  shape <- dynGet("shape", NULL)
  if (!is.list(shape) || !"quantile" %in% shape[["group_name"]]) {
    table$term <- term_labels(table$term, table$tau)
  }
  # These packages take a column called "tau" for an estimate.
  columns <- c(Parameter = "term", quantile = "tau", inference_columns, df_error = "df")
  columns <- columns[columns %in% names(table)]
  structure(
    `names<-`(table[columns], names(columns)), class = c("parameters_model", "data.frame"),
    ci = level
  )
}

#' One row that describes a model: the columns that all of its taus share
#' @param table (data.frame) A row for each tau.
#' @noRd
as_performance <- function(table) {
  names(table)[names(table) == "tau"] <- "quantile"
  # modelsummary prints every digit of a statistic that it does not know.
  rounded <- names(table) %in% c("lambda", "loss", "epsilon")
  table[rounded] <- signif(table[rounded], 6L)
  shared <- vapply(table, function(column) length(unique(column)) == 1L, NA)
  `class<-`(table[1L, shared, drop = FALSE], c("performance_model", "data.frame"))
}
