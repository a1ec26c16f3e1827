# What weights mean. They enter the objective in the same way whatever their type. The type decides
# how much information the rows hold, and so every criterion, noise level and variance.

#' The type of a federation's weights. Unless it is stated, whole weights are counts.
#' @param settings,federation (list)
#' @noRd
resolve_weight_type <- function(settings, federation) {
  if (identical(federation[["clustering"]]$unit, "design")) {
    if (!identical(settings$weight_type, "frequency")) return("sampling")
    fspg_abort("A `design` has sampling weights. Leave out `weight_type`.")
  }
  settings$weight_type %||% if (federation$whole_weights) "frequency" else "sampling"
}

#' The type of a fit's weights, which the first release did not store
#' @param fit (fspg)
#' @noRd
weight_type_of <- function(fit) {
  fit$weight_type %||% if (fit$size > fit$nobs) "frequency" else "sampling"
}

#' The number of observations: the total of counts, or else the rows of positive weight
#' @param result (list) From `engine_fit()`.
#' @param weight_type (string) From `resolve_weight_type()`.
#' @noRd
sample_size <- function(result, weight_type) {
  if (weight_type == "frequency") result$weight else result$rows
}

#' The number of unweighted rows whose mean would be as precise as the weighted mean (Kish)
#' @param result (list) From `engine_fit()`. It lacks the squared weights if a holder speaks only
#'   version 1 of the protocol.
#' @param weight_type (string) From `resolve_weight_type()`.
#' @noRd
effective_size <- function(result, weight_type) {
  if (weight_type == "frequency" || is.na(result$squared_weight)) {
    return(sample_size(result, weight_type))
  }
  result$weight^2 / result$squared_weight
}

#' A note for weights that were taken as counts, but look like rounded sampling weights
#' @param result (list) From `engine_fit()`.
#' @param settings (list)
#' @param weight_type (string) From `resolve_weight_type()`.
#' @noRd
weight_note <- function(result, settings, weight_type) {
  size <- sample_size(result, weight_type)
  if (!is.null(settings$weight_type) || size < 10 * result$rows) return(NULL)
  paste0(
    "The weights are whole numbers, so the ", counted(result$rows, "row"), " count as ",
    counted(size, "observation"), " when lambda is chosen and in standard errors. ", weight_advice
  )
}

weight_advice <- paste(
  "Say `weight_type = \"sampling\"` if they are survey weights, or \"frequency\" if they are",
  "counts."
)

#' What standard errors assume of weights whose type was a guess, or NULL
#' @param fit (fspg)
#' @noRd
guessed_weights_note <- function(fit) {
  if (!is.null(fit$settings$weight_type) || fit$size <= fit$nobs) return(NULL)
  paste0(
    "The standard errors assume that the whole-number weights are counts, so that ",
    counted(fit$nobs, "row"), " are ", counted(fit$size, "observation"), ". ", weight_advice
  )
}
