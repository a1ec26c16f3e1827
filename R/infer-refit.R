# Intervals after selection: each term is refitted without a penalty, beside the selected terms and
# its own controls. The loss is smoothed, so a few Newton steps reach its minimum. All the refits
# share each round.

most_newton_rounds <- 50L

#' Estimates and standard errors of terms in penalised fits
#' @param link (environment) The link, after `survey_columns()`.
#' @param fit (fspg) The fit.
#' @param cases (list) From `screen_cases()`: those that are penalised, and not withheld.
#' @param targets (integer) The terms' columns.
#' @param cluster (flag) Whether to allow for dependence within clients.
#' @return For each case, a list with one `term_result()` for each target.
#' @noRd
debias_terms <- function(link, fit, cases, targets, cluster) {
  candidates <- which(link$usable)
  refits <- unlist(recursive = FALSE, lapply(cases, function(case) {
    # Where all the columns cost little, keeping them all saves an assumption.
    few <- min(30, link$size / 10, link$size * min(case$tau, 1 - case$tau) / 2)
    selected <- if (length(candidates) < few) candidates else case$columns
    sets <- choose_controls(link, selected, targets, candidates, link$size)
    lapply(sets, function(columns) {
      list(
        at = predictor(link, case$coefficients, columns, tau = case$tau),
        problem = if (too_few_beyond(link$size, case$tau, length(columns) + 1L)) "crowded"
      )
    })
  }))
  case_of <- rep(seq_along(cases), each = length(targets))
  shares <- lapply(split(refits, case_of), vapply, refit_share, 0, link$size)
  widths <- unlist(band_widths(link, fit, cases, shares))
  for (k in seq_along(refits)) refits[[k]]$at$mu <- max(widths[k], fit_smoothing(fit))
  aliased <- rep(targets %in% aliased_columns(link, candidates, fit), length(cases))
  refits[aliased] <- lapply(refits[aliased], with_fields, problem = "aliased")

  sound <- function() vapply(refits, function(refit) is.null(refit$problem), NA)
  refits[sound()] <- with_bases(link, refits[sound()], fit$intercept)
  refits[sound()] <- minimise_refits(link, refits[sound()])
  results <- lapply(refits, function(refit) term_result(problem = refit$problem))
  results[sound()] <- refit_results(link, refits[sound()], cluster)
  unname(split(results, case_of))
}

#' The share of rows in a refit's band. More columns need more rows there.
#' @param refit (list) The refit.
#' @param size (number) The number of observations.
#' @noRd
refit_share <- function(refit, size) {
  tau <- refit$at$tau
  columns <- length(refit$at$columns) + 1
  min(0.8, 4.5 * stats::dnorm(stats::qnorm(tau)) * ((columns + log(size)) / size)^0.4)
}

#' Refits with their bases, or with the problem that their target is aliased
#' @param link (environment) The link.
#' @param refits (list) The refits.
#' @param intercept (flag) Whether they have an intercept.
#' @noRd
with_bases <- function(link, refits, intercept) {
  sets <- lapply(refits, function(refit) refit$at$columns)
  bases <- find_bases(link, sets, intercept, lapply(sets, kept_gram, link))
  # The target comes last, so it is the column that is dropped if it is aliased.
  Map(function(refit, basis) {
    with_fields(refit, basis = basis, problem = if (!basis$kept[length(basis$kept)]) "aliased")
  }, refits, bases)
}

#' Minimise each refit's smoothed loss by damped Newton steps
#' @param link (environment) The link.
#' @param refits (list) Each with its starting point `at`, and its `basis`.
#' @return The refits, with `at` moved to the minimum, and the `hessian` there in their basis.
#' @noRd
minimise_refits <- function(link, refits) {
  refits <- lapply(refits, function(refit) {
    trial <- with_fields(refit$at, cross = TRUE, directions = refit$basis$sent)
    with_fields(refit, trial = trial, loss = Inf, damping = 0.2)
  })
  open <- seq_along(refits)
  for (round in seq_len(most_newton_rounds)) {
    answers <- ask(link, gradients = lapply(refits[open], `[[`, "trial"))$gradients
    refits[open] <- Map(newton_step, refits[open], answers, list(link))
    open <- open[!vapply(refits[open], function(refit) is.null(refit$trial), NA)]
  }
  refits[open] <- lapply(refits[open], with_fields, problem = "unconverged")
  refits
}

#' Take or refuse a refit's `trial` point, and choose the next unless it is at the minimum
#' @param refit (list) The refit.
#' @param sums (list) The answer at that point.
#' @param link (environment) The link.
#' @noRd
newton_step <- function(refit, sums, link) {
  if (sums$smoothed <= refit$loss) {
    refit$at <- refit$trial
    refit$loss <- sums$smoothed
    refit$gradient <- drop(crossprod(refit$basis$vectors, sums$gradient))
    refit$hessian <- in_basis(sums$products, refit$basis) / (2 * refit$at$mu)
    refit$damping <- refit$damping / 10
  } else {
    refit$damping <- max(refit$damping * 8, 0.01)
  }
  step <- -drop(damped_inverse(refit$hessian, refit$damping, link, refit$at) %*% refit$gradient)
  # The gradient is a sum of scores, and is negligible when far below that sum's own noise.
  noise <- link$weight * sqrt(refit$at$tau * (1 - refit$at$tau) / link$size)
  if (sqrt(sum(refit$gradient^2)) < 1e-3 * noise) return(with_fields(refit, trial = NULL))
  step <- drop(refit$basis$vectors %*% step)
  refit$trial$intercept <- refit$at$intercept + step[1L]
  refit$trial$coefficients <- refit$at$coefficients + step[-1L]
  refit
}

#' The inverse of a Hessian that may be singular, as when no row of a rare level is in the band
#' @param hessian (matrix) In an orthonormal basis.
#' @param damping (number) What to add to its diagonal, as a share of that diagonal's mean.
#' @param link (environment) The link.
#' @param at (list) The point, with the band's half-width `mu`.
#' @noRd
damped_inverse <- function(hessian, damping, link, at) {
  typical <- max(mean(diag(hessian)), link$weight / link$size / at$mu)
  chol2inv(chol(hessian + diag((damping + 1e-9) * typical, nrow(hessian))))
}

#' The sandwich of each refit's target
#' @param link (environment) The link.
#' @param refits (list) From `minimise_refits()`.
#' @param cluster (flag) Whether to allow for dependence within clients.
#' @noRd
refit_results <- function(link, refits, cluster) {
  # The target's row of the inverse Hessian, in the basis.
  rows <- lapply(refits, function(refit) {
    vectors <- refit$basis$vectors
    damped_inverse(refit$hessian, 0, link, refit$at) %*% vectors[nrow(vectors), ]
  })
  queries <- Map(function(refit, row) {
    with_fields(
      refit$at, direction = drop(refit$basis$vectors %*% row), directions = NULL,
      squared_weights = link$sampling, by_client = cluster
    )
  }, refits, rows)
  influences <- ask(link, influences = queries)$influences
  variances <- if (cluster) {
    roots <- client_roots(link, queries, lapply(refits, `[[`, "basis"))
    Map(function(root, row) sum(crossprod(root, row)^2), roots, rows)
  } else {
    lapply(influences, function(sums) sum(sums[, "squared_score"]))
  }
  Map(function(refit, query, sums, variance) {
    last <- length(refit$at$columns)
    # Unless the Hessian is singular there, the curvature along the direction is its last entry.
    if (sum(sums[, "curvature"]) < query$direction[last + 1L] / 2) {
      return(term_result(problem = "sparse"))
    }
    if (!cluster) {
      variance <- variance * small_sample_factor(link$size, refit$at$tau, length(refit$gradient))
    }
    judged_result(refit$at$coefficients[last], sqrt(variance), sums, cluster)
  }, refits, queries, influences, variances)
}
