# What modelsummary needs beside a table of terms. It hands all of its own `...` to the methods for
# the performance package, so they pass over what is not theirs.

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method performance::model_performance
model_performance.fspg <- function(model, ..., metrics = "all", lambda = NULL, tau = NULL) {
  reported <- reported_fits(model, lambda, tau)
  fit <- reported$fit
  index <- reported$chosen$index
  criteria <- information(fit)
  as_performance(metrics, data.frame(
    AIC = criteria$aic[index], BIC = criteria$bic[index], tau = reported$chosen$tau,
    lambda = reported$chosen$lambda, loss = fit$loss[index], clients = sum(fit$rows > 0)
  ))
}

#' @exportS3Method performance::model_performance
model_performance.cv_fspg <- model_performance.fspg

#' @exportS3Method performance::model_performance
model_performance.fspg_inference <- function(model, ..., metrics = "all") {
  as_performance(metrics, glance.fspg_inference(model))
}

#' @exportS3Method performance::model_performance
model_performance.private_fspg <- function(model, ..., metrics = "all") {
  as_performance(metrics, glance.private_fspg(model)[c("tau", "lambda", "epsilon", "clients")])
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

#' One row that describes a model: the columns that all of its taus share
#' @param metrics (character) The columns wanted, or "all".
#' @param table (data.frame) A row for each tau.
#' @noRd
as_performance <- function(metrics, table) {
  names(table)[names(table) == "tau"] <- "quantile"
  # modelsummary prints every digit of a statistic that it does not know.
  rounded <- names(table) %in% c("lambda", "loss", "epsilon")
  table[rounded] <- signif(table[rounded], 6L)
  shared <- vapply(table, function(column) length(unique(column)) == 1L, NA)
  if (!any(metrics %in% c("all", "common"))) {
    absent <- metrics[!tolower(metrics) %in% tolower(names(table))]
    if (length(absent)) fspg_warn("`metrics` has ", listed(quoted(absent)), ", which a fit lacks.")
    shared <- shared & tolower(names(table)) %in% tolower(metrics)
  }
  `class<-`(table[1L, shared, drop = FALSE], c("performance_model", "data.frame"))
}
