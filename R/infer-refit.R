# Intervals after selection: each term is refitted without a penalty, beside the selected terms and
# its own controls. The loss is smoothed, so a few Newton steps reach its minimum. All the refits
# share each round.

most_newton_rounds <- 50L

#' Estimates and standard errors of terms in penalised fits
#' @param link (environment) The link, after `screen_cases()`.
#' @param fit (fspg) The fit.
#' @param cases (list) From `screen_cases()`: those that are penalised, and not withheld.
#' @param targets (list) From `target_groups()`. The columns of each share a refit.
#' @param cluster (flag) Whether to allow for dependence within clients.
#' @param joint (flag) Whether to test each target of several columns as a whole.
#' @return For each case, a list of the `joint` tests, and of the `results`: a `term_result()` for
#'   each of the targets' columns.
#' @noRd
debias_terms <- function(link, fit, cases, targets, cluster, joint) {
  candidates <- which(link$usable)
  size <- link$size - link$absorbed
  refits <- unlist(recursive = FALSE, lapply(cases, function(case) {
    # Where all the columns cost little, keeping them all saves an assumption.
    few <- min(30, size / 10, size * min(case$tau, 1 - case$tau) / 2)
    selected <- if (length(candidates) < few) candidates else case$columns
    Map(function(columns, target) {
      count <- length(columns) + max(link$absorbed, 1L)
      at <- predictor(
        link, case$coefficients, columns, tau = case$tau, weighting = "band", centring = "band"
      )
      crowded <- too_few_beyond(link$size, case$tau, count)
      list(at = at, target = target, problem = if (crowded) "crowded")
    }, choose_controls(link, selected, targets, candidates, size), targets)
  }))
  sound <- function() vapply(refits, function(refit) is.null(refit$problem), NA)
  refits[sound()] <- with_bases(link, refits[sound()], whole_basis(link, candidates, fit))
  case_of <- rep(seq_along(cases), each = length(targets))
  shares <- lapply(split(refits, case_of), vapply, refit_share, 0, link)
  widths <- pmax(unlist(band_widths(link, fit, cases, shares)), fit_smoothing(fit))
  for (k in seq_along(refits)) refits[[k]]$at <- with_band(refits[[k]]$at, widths[k])

  refits[sound()] <- minimise_refits(link, refits[sound()])
  refits[sound()] <- refit_results(link, refits[sound()], cluster, joint)
  refits[!sound()] <- lapply(refits[!sound()], function(refit) {
    results <- rep(list(term_result(problem = refit$problem)), length(refit$target))
    list(results = results, joint = joint_result(problem = refit$problem))
  })
  lapply(unname(split(refits, case_of)), function(own) {
    list(
      results = unlist(lapply(own, `[[`, "results"), recursive = FALSE, use.names = FALSE),
      joint = `names<-`(lapply(own, `[[`, "joint"), names(targets))
    )
  })
}

#' The share of rows in a refit's band. More columns need more rows there.
#' @param refit (list) The refit.
#' @param link (environment) The link.
#' @noRd
refit_share <- function(refit, link) {
  tau <- refit$at$tau
  aliased <- ncol(refit$basis$null) %||% 0L
  count <- length(refit$at$columns) - aliased + max(link$absorbed, 1L)
  min(0.8, 4.5 * stats::dnorm(stats::qnorm(tau)) * ((count + log(link$size)) / link$size)^0.4)
}

#' Refits with their bases, and with what the rows determine of their targets: which columns are
#' `estimable`, and which `combinations`
#' @param link (environment) The link.
#' @param refits (list) The refits.
#' @param whole (list or NULL) From `whole_basis()`.
#' @noRd
with_bases <- function(link, refits, whole) {
  sets <- lapply(refits, function(refit) refit$at$columns)
  bases <- find_bases(link, sets, link$intercept, lapply(sets, kept_gram, link))
  Map(function(refit, basis) {
    known <- whole %||% basis
    combinations <- estimable_combinations(refit$target, known)
    with_fields(
      refit, basis = basis, combinations = combinations,
      estimable = is_estimable(unit_contrasts(refit$target, known), known),
      problem = if (!nrow(combinations)) "aliased"
    )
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
#' @param cluster,joint (flag) As in `debias_terms()`.
#' @return For each, the `results` of its target's columns, and any `joint` test.
#' @noRd
refit_results <- function(link, refits, cluster, joint) {
  parts <- lapply(refits, function(refit) {
    inverse <- damped_inverse(refit$hessian, 0, link, refit$at)
    contrasts <- unit_contrasts(refit$target, refit$basis)
    list(
      point = refit$at, basis = refit$basis, inverse = inverse, columns = refit$target,
      combinations = refit$combinations, estimable = refit$estimable, contrasts = contrasts,
      directions = influence_directions(contrasts, refit$basis, inverse),
      factor = small_sample_factor(link$size, refit$at$tau, ncol(inverse) + link$absorbed)
    )
  })
  field <- function(name, among = TRUE) lapply(parts[among], `[[`, name)
  influences <- ask_influences(link, field("point"), field("directions"), cluster)
  # Without clustering, one column's variance is among its influence's sums.
  tested <- joint & lengths(field("columns")) > 1L
  needed <- tested | cluster
  find_roots <- if (cluster) client_roots else score_roots
  parts[needed] <- Map(function(part, root) {
    with_fields(part, meat = if (cluster) root else root * sqrt(part$factor))
  }, parts[needed], find_roots(link, field("point", needed), field("basis", needed)))
  tests <- vector("list", length(parts))
  tests[tested] <- test_groups(link, parts[tested], cluster)

  Map(function(part, sums, test) {
    variances <- if (cluster) {
      rowSums((part$contrasts %*% part$basis$vectors %*% part$inverse %*% part$meat)^2)
    } else {
      part$factor * vapply(sums, function(own) sum(own[, "squared_score"]), 0)
    }
    estimates <- drop(part$contrasts %*% c(0, part$point$coefficients))
    results <- Map(judged_result, estimates, sqrt(variances), sums, cluster)
    flat <- !is_curved(part$contrasts, part$directions, sums)
    results[flat] <- list(term_result(problem = "sparse"))
    results[!part$estimable] <- list(term_result(problem = "aliased"))
    list(results = results, joint = test)
  }, parts, influences, tests)
}
