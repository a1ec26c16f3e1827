# What the user should know about the reach of a grid.

#' Why a path has fewer lambdas than were asked for, if it has
#' @param result (list) From `engine_fit()`.
#' @param spec (list) From `engine_spec()`.
#' @noRd
short_path_note <- function(result, spec) {
  count <- length(result$lambda)
  if (isTRUE(result$reached_dfmax)) {
    which <- if (any(result$df > spec$dfmax)) "first" else "next"
    return(paste0(
      "The path ended after ", count, if (count == 1L) " lambda" else " lambdas", ", because the ",
      which, " has more terms than `dfmax` = ", spec$dfmax, "."
    ))
  }
  if (result$saturated) {
    return(paste0(
      "The path ended early, after ", count, " of ", spec$nlambda,
      " lambdas, because the model saturated."
    ))
  }
  if (!isTRUE(result$no_entry)) return(NULL)
  factors <- spec$penalty_factor
  varies <- result$column_scale > 0 | !spec$intercept
  reason <- if (!any(factors > 0 & is.finite(factors) & varies)) {
    "no penalised column is free to enter."
  } else if (all(result$loss == 0)) {
    "it already fits every row."
  } else {
    paste0(
      "no penalised term lowers the loss at any lambda. That happens when many responses equal ",
      "their quantile, such as zeros; another `tau` may have terms."
    )
  }
  paste("The path is a single model, because", reason)
}

#' Notes for the least held-out losses that lie at an end of the grid
#' @param best (integer) The index of the minimum, for each tau.
#' @param loss (matrix) The held-out loss, by lambda and tau.
#' @param fit (fspg) The fit to all rows.
#' @noRd
grid_end_notes <- function(best, loss, fit) {
  last <- length(fit$lambda)
  if (last == 1L) return(character())
  note <- function(at_end, end, advice) {
    if (!any(at_end)) return(NULL)
    taus <- if (length(best) > 1L) paste0(" for tau = ", listed(grid_label(fit$tau[at_end])))
    paste0("The least held-out loss", taus, " is at the end of the grid, its ", end, advice)
  }
  first_fits <- choose_fits(fit, fit$lambda[1L], NULL)$index
  has_terms <- penalised_terms(fit, first_fits) > 0 & !is.null(fit$settings$lambda)
  further <- if (isTRUE(fit$reached_dfmax)) {
    "larger `dfmax`"
  } else if (is.null(fit$settings$lambda) && !fit$saturated) {
    paste("smaller `lambda_min_ratio` than", signif(fit$lambda[last] / fit$lambda[1L], 2))
  } else {
    "smaller `lambda`"
  }
  c(
    character(),
    note(best == 1L & has_terms, "largest lambda. ", "Try a larger `lambda`."),
    note(best == 1L & !has_terms, "largest lambda. ", "No penalised term helps."),
    note(best == last & still_falls(loss, fit$lambda), "smallest lambda. ",
         paste0("Try a ", further, "."))
  )
}

#' For each tau, whether the held-out loss still falls by 0.1% as lambda halves, at the grid's end
#' @param loss (matrix) The held-out loss, by lambda and tau.
#' @param lambda (numeric) The grid, of at least two values.
#' @noRd
still_falls <- function(loss, lambda) {
  last <- length(lambda)
  before <- max(which(lambda[-last] >= 2 * lambda[last]), 1L)
  halvings <- log2(lambda[before] / lambda[last])
  lambda[last] > 0 & loss[before, ] - loss[last, ] > 1e-3 * halvings * loss[last, ]
}
