# Intervals after selection: each term is refitted without a penalty, beside the selected terms and
# its own controls.

#' Estimates and standard errors of terms in penalised fits
#' @param pooled (list)
#' @param cases (list) From `screen_cases()`: those that are penalised, and not withheld.
#' @param targets (list) From `target_groups()`. The columns of each share a refit.
#' @param joint (flag) Whether to test each target of several columns as a whole.
#' @param rows (integer) The number of rows.
#' @return The cases, with the `results` of the targets' columns, and their `joint` tests added.
#' @noRd
with_refits <- function(pooled, cases, targets, joint, rows) {
  candidates <- which(pooled$usable)
  size <- pooled$size - pooled$absorbed
  known <- vector("list", length(pooled$origin))
  refits <- list()
  for (case in cases) {
    # Where all the columns cost little, keeping them all saves an assumption.
    few <- min(30, size / 10, size * min(case$tau, 1 - case$tau) / 2)
    selected <- if (length(candidates) < few) candidates else case$columns
    controls <- choose_controls(pooled, selected, targets, candidates, size, known)
    known <- controls$known
    refits <- c(refits, Map(new_refit, targets, controls$sets, list(case), list(pooled)))
  }
  # A forward search would miss a combination of many columns, such as a dummy for every level, so
  # the basis of all shows those. Among more columns than rows, only sparsity identifies any.
  whole <- if (length(candidates) <= min(few_columns, rows / 2)) {
    known_bases(pooled, list(candidates), known)[[1L]]
  }
  refits <- where_sound(refits, with_bases, pooled, known, whole)
  case_of <- rep(seq_along(cases), each = length(targets))
  shares <- lapply(split(refits, case_of), vapply, refit_share, 0, pooled)
  widths <- unlist(Map(untied_width, band_widths(pooled, cases, shares), cases, list(pooled)))
  refits <- Map(function(refit, width) {
    with_fields(refit, point = with_band(refit$point, width), width = width, smoothing = width)
  }, refits, pmax(widths, pooled$smoothing))
  refits <- where_sound(where_sound(refits, minimise_refits, pooled), refit_results, pooled, joint)

  for (k in seq_along(refits)) {
    refit <- refits[[k]]
    case <- cases[[case_of[k]]]
    withheld <- list(term_result(problem = refit$problem))
    case$results[refit$columns + 1L] <- refit$results %||% withheld
    if (joint && length(refit$columns) > 1L) {
      case$joint[names(refits)[k]] <- refit$joint %||% list(joint_result(problem = refit$problem))
    }
    cases[[case_of[k]]] <- with_method(case, refit)
  }
  cases
}

#' A refit, which starts at its fit
#' @param columns (integer) The columns that it is for.
#' @param set (integer) Those, and their controls.
#' @param case,pooled (list)
#' @noRd
new_refit <- function(columns, set, case, pooled) {
  point <- predictor(
    pooled, case$coefficients, set, tau = case$tau, weighting = "band", centring = "band"
  )
  crowded <- too_few_beyond(pooled$size, case$tau, length(set) + max(pooled$absorbed, 1L))
  list(
    point = point, columns = columns, problem = if (crowded) "crowded", penalised = TRUE,
    ties = case$ties, verdict = case$verdict
  )
}

#' Refits, after a step has been taken by those that have no `problem`
#' @param refits (list)
#' @param step (function) Takes some refits and `...`, and returns them.
#' @noRd
where_sound <- function(refits, step, ...) {
  sound <- vapply(refits, function(refit) is.null(refit$problem), NA)
  if (any(sound)) refits[sound] <- step(refits[sound], ...)
  refits
}

#' The share of rows in a refit's band. More columns need more rows there.
#' @param refit (list), pooled (list)
#' @noRd
refit_share <- function(refit, pooled) {
  tau <- refit$point$tau
  aliased <- ncol(refit$basis$null) %||% 0L
  count <- length(refit$point$columns) - aliased + max(pooled$absorbed, 1L)
  min(0.8, 4.5 * stats::dnorm(stats::qnorm(tau)) * ((count + log(pooled$size)) / pooled$size)^0.4)
}

#' Refits with their bases, and with what the rows determine of their columns: which are
#' `estimable`, and which `combinations`
#' @param refits,pooled,known (list)
#' @param whole (list or NULL) The basis of all usable columns.
#' @noRd
with_bases <- function(refits, pooled, known, whole) {
  Map(function(refit, basis) {
    widest <- whole %||% basis
    combinations <- estimable_combinations(refit$columns, widest)
    with_fields(
      refit, basis = basis, combinations = combinations,
      estimable = is_estimable(unit_contrasts(refit$columns, widest), widest),
      problem = if (!nrow(combinations)) "aliased"
    )
  }, refits, known_bases(pooled, lapply(refits, function(refit) refit$point$columns), known))
}

#' Refits at their minimum, with the `results` of their columns and any `joint` test
#' @param refits,pooled (list), joint (flag)
#' @noRd
refit_results <- function(refits, pooled, joint) {
  with_errors(lapply(refits, function(refit) {
    with_fields(
      refit, contrasts = unit_contrasts(refit$columns, refit$basis),
      tests = if (joint && length(refit$columns) > 1L) list(refit[c("columns", "combinations")])
    )
  }), pooled)
}

#' Targets in batches whose refits fit in about 500 MB
#'
#' A refit holds some eight matrices of its own columns, and its search one of those by all columns.
#' @param targets,cases (list) As in `with_refits()`.
#' @param columns (integer) The number of columns.
#' @noRd
refit_batches <- function(targets, cases, columns) {
  if (!length(cases)) return(list())
  sides <- lengths(lapply(cases, `[[`, "columns")) + 10
  cells <- 8 * sum(sides^2) + columns * max(sides)
  unname(split(targets, ceiling(seq_along(targets) * cells / 6e7)))
}
