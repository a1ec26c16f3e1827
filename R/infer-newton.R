# A refit's loss is smoothed, so a few Newton steps reach its minimum. All refits share each round.

most_newton_rounds <- 50L

#' Minimise each refit's smoothed loss by damped Newton steps
#' @param pooled (list)
#' @param refits (list) Each with its starting `point`, and its `basis`.
#' @return The refits, with `point` moved to the minimum, and the `hessian` there in their basis.
#' @noRd
minimise_refits <- function(refits, pooled) {
  refits <- lapply(refits, function(refit) {
    trial <- with_fields(refit$point, cross = TRUE, directions = refit$basis$sent)
    with_fields(refit, trial = trial, loss = Inf, damping = 0.2)
  })
  open <- seq_along(refits)
  for (round in seq_len(most_newton_rounds)) {
    answers <- ask(pooled, gradients = lapply(refits[open], `[[`, "trial"))$gradients
    refits[open] <- Map(newton_step, refits[open], answers, list(pooled))
    open <- open[!vapply(refits[open], function(refit) is.null(refit$trial), NA)]
  }
  refits[open] <- lapply(refits[open], with_fields, problem = "unconverged")
  refits
}

#' Take or refuse a refit's `trial` point, and choose the next unless it is at the minimum
#' @param refit (list), pooled (list)
#' @param sums (list) The answer at that point.
#' @noRd
newton_step <- function(refit, sums, pooled) {
  if (sums$smoothed <= refit$loss) {
    refit$point <- refit$trial
    refit$loss <- sums$smoothed
    refit$gradient <- drop(crossprod(refit$basis$vectors, sums$gradient))
    refit$hessian <- in_basis(sums$products, refit$basis) / (2 * refit$point$mu)
    refit$damping <- refit$damping / 10
  } else {
    refit$damping <- max(refit$damping * 8, 0.01)
  }
  # The gradient is a sum of scores, and is negligible when far below that sum's own noise.
  noise <- pooled$weight * sqrt(refit$point$tau * (1 - refit$point$tau) / pooled$size)
  if (sqrt(sum(refit$gradient^2)) < 1e-3 * noise) return(with_fields(refit, trial = NULL))
  inverse <- damped_inverse(refit$hessian, refit$damping, pooled, refit$point)
  step <- -drop(refit$basis$vectors %*% (inverse %*% refit$gradient))
  refit$trial$intercept <- refit$point$intercept + step[1L]
  refit$trial$coefficients <- refit$point$coefficients + step[-1L]
  refit
}
