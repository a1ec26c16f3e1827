# Errors from refits under replicate weights. The clients make the weights
# (src/protocol/replicate.h).

# A sandwich's density is too uncertain if fewer rows near the quantile bear on a term.
least_density_rows <- 4
# The default leaves such a term without an interval rather than refit a design of more cells.
most_unasked_cells <- 4e6

#' Which models' errors are to come from refits
#' @param models (list), pooled (list)
#' @noRd
wants_replicates <- function(models, pooled) {
  errors <- pooled$errors
  if (errors$se != "auto") return(rep(errors$se == "bootstrap", length(models)))
  if (errors$uniform || (pooled$clustered && !has_cluster_scores(pooled))) {
    return(rep(TRUE, length(models)))
  }
  sparse <- lapply(models, function(model) {
    side <- ncol(model$inverse)
    is_small <- side <= 100 && pooled$rows * side <= most_unasked_cells
    few <- !(model$influences["rows", ] >= least_density_rows) | model$influences["flat", ] == 1
    # With client effects or without an intercept, the first contrast is not reported.
    reported <- model$estimable & (model$contrasts[, 1L] == 0 | pooled$intercept)
    model$contrasts[which(few & reported & is_small), , drop = FALSE]
  })
  is_sparse <- !vapply(rests_on_one_row(pooled, models, sparse), all, NA)
  wanted <- is_sparse | !vapply(models, function(model) is.null(model$ties), NA)
  # The fits at all taus must share a method to have a covariance.
  if (models[[1L]]$penalised) wanted else rep(any(wanted), length(models))
}

#' For each model, which of some contrasts one row decides, so that no draw shows its error
#'
#' In least squares, the other rows then have about the share of its variance that one row has of
#' all the leverage.
#' @param pooled,models,contrasts (list) As in `measure_influences()`.
#' @noRd
rests_on_one_row <- function(pooled, models, contrasts) {
  models <- lapply(models, function(model) {
    point <- with_fields(model$point, weighting = "unit", centring = "unit")
    with_fields(model, point = point, inverse = diag(ncol(model$inverse)), method = "sandwich")
  })
  Map(function(model, influences) {
    least <- min(1.05 + 5 * ncol(model$inverse) / pooled$rows, 1.5)
    !(influences["rows", ] > least) | is.na(influences["rows", ])
  }, models, measure_influences(with_fields(pooled, clustered = FALSE), models, contrasts))
}

#' Influences as they count for refits, which need no Hessian
#'
#' Draws spread over more rows than a kernel reaches, so their variance is the steadier.
#' @param influences (matrix) From `measure_influences()`.
#' @param lone (logical) From `rests_on_one_row()`.
#' @noRd
replicate_influences <- function(influences, lone) {
  influences["rows", ] <- ifelse(lone, 0, 2 * pmax(influences["rows", ], 1, na.rm = TRUE) + 2)
  influences["flat", ] <- 0
  influences
}

#' Models with the `deviations` of their coefficients in each draw, and results from those
#' @param models (list), pooled (list)
#' @noRd
with_replicates <- function(models, pooled) {
  tied <- !vapply(models, function(model) is.null(model$ties), NA)
  # A smoothed refit of tied responses is not their quantile.
  smoothed <- tied & vapply(models, `[[`, NA, "penalised")
  models[smoothed] <- without_smoothing(models[smoothed], pooled)
  fits <- vector("list", length(models))
  for (group in split(seq_along(models), tied)) {
    fits[group] <- refit_draws(pooled, models[group], is_tied = tied[group[1L]])
  }
  models <- Map(with_replicate_root, models, fits, list(pooled))
  influences <- measure_influences(pooled, models, lapply(models, `[[`, "contrasts"))
  with_results(pooled = pooled, Map(function(model, influences) {
    root <- model$root * few_clusters_factor(influences["clusters", ], pooled)
    with_fields(model, influences = influences, root = root)
  }, models, influences))
}

#' What a cluster bootstrap's errors are multiplied by
#'
#' As for a mean of G clusters, exponential weights give (G - 1) / (G + 1) of the variance.
#' @param clusters (numeric) The effective number that bear on each contrast.
#' @param pooled (list)
#' @noRd
few_clusters_factor <- function(clusters, pooled) {
  if (!pooled$clustered || !is.null(pooled$clustering[["survey"]])) return(1)
  typical <- max(stats::median(clusters, na.rm = TRUE), 4, na.rm = TRUE)
  sqrt((typical + 1) / (typical - 1))
}

#' Refits, moved to the minimum of the fit's own loss
#' @param models (list), pooled (list)
#' @noRd
without_smoothing <- function(models, pooled) {
  models <- lapply(models, with_fields, smoothing = pooled$smoothing)
  Map(function(model, fit) {
    found <- drop(fit$coefficients)
    point <- with_fields(model$point, centre = found[1L], intercept = 0, coefficients = found[-1L])
    with_fields(model, point = point)
  }, models, solve_refits(pooled, lapply(models, draw_start, pooled), tol = 1e-7))
}

#' Where the refits of a model start, with the `distance` that its predictions move in a draw
#' @param model (list), pooled (list)
#' @noRd
draw_start <- function(model, pooled) {
  tau <- model$point$tau
  rank <- ncol(model$inverse)
  sparsity <- 2 * model$width / kernel_share(tau, pooled$size, rank)
  if (!is.null(model$ties)) sparsity <- max(sparsity, pooled$scale)
  distance <- sparsity * sqrt(rank * tau * (1 - tau) / pooled$size)
  with_fields(model$point, mu = model$smoothing, distance = distance)
}

#' The refits of some models in every draw
#'
#' A bootstrap's draw moves the loss by about a share rank / size, and is solved to a small part of
#' that. Ties need the exact solution, and so does a design whose replicates move little.
#' @param pooled (list), models (list), is_tied (flag)
#' @noRd
refit_draws <- function(pooled, models, is_tied) {
  survey <- pooled$clustering[["survey"]]
  unit <- if (pooled$clustered) pooled$clustering$unit else if (pooled$sampling) "row" else "count"
  is_exact <- is_tied || !is.null(survey)
  solve_refits(
    pooled, lapply(models, draw_start, pooled), rough = if (!is_exact) 0.05,
    tol = if (is_exact) 1e-6 else min(0.1 / pooled$size, 1e-3),
    replicate = list(unit = unit, seed = pooled$errors$seed),
    draws = ncol(survey$multipliers) %||% pooled$errors$draws
  )
}

#' Unpenalised fits from given starts, in shared rounds
#' @param pooled (list)
#' @param starts (list) Predictors, each with its `tau`, its smoothing `mu` and a `distance`.
#' @param ... (any) Fields of `RefitPlan`, in src/fit/refits.h.
#' @param intercept (flag)
#' @return For each start, the `coefficients`, `loss` and whether it `finished`, in every draw.
#' @noRd
solve_refits <- function(pooled, starts, ..., intercept = pooled$intercept) {
  if (!length(starts)) return(list())
  side <- max(lengths(lapply(starts, `[[`, "columns"))) + 1
  plan <- list(
    refits = unname(starts), intercept = intercept || pooled$absorbed > 0L,
    client_effects = pooled$absorbed > 0L, ...,
    # A fit in progress holds some matrices, and a list of the rows near its band.
    most_at_once = as.integer(max(min(2e8 / (64 * side^2 + 8 * pooled$rows), 1000), 2))
  )
  result <- rethrow(engine_refit(pooled$engine, pooled$origin, plan), "")
  pooled$spent$rounds <- pooled$spent$rounds + result$rounds
  result$refits
}

# Tied fits are told apart from one another down to this share of the response's scale.
tie_resolution <- 1e-6

#' A model with the `deviations` of its draws, and the `root` of their covariance
#' @param model (list), pooled (list)
#' @param fits (list) From `solve_refits()`.
#' @noRd
with_replicate_root <- function(model, fits, pooled) {
  deviations <- fits$coefficients - point_coordinates(model$point)
  if (!pooled$intercept) deviations[1L, ] <- 0
  survey <- pooled$clustering[["survey"]]
  factors <- survey$factors %||% rep(1 / (ncol(deviations) - 1), ncol(deviations))
  centre <- if (isTRUE(survey$mse)) 0 else rowMeans(deviations[, factors > 0, drop = FALSE])
  root <- deviations - centre
  if (!is.null(model$ties)) {
    # Draws that are all the same would leave a covariance without an inverse.
    vectors <- model$basis$vectors
    seed <- own_seed + round(1e6 * model$point$tau)
    noise <- with_seed(seed, stats::rnorm(ncol(vectors) * ncol(root)))
    root <- root + tie_resolution * pooled$scale * vectors %*% matrix(noise, ncol(vectors))
  }
  unfinished <- if (mean(fits$finished) < 0.95) {
    "Many refits stopped short of their solution, so the standard errors may be too small."
  }
  with_fields(
    model, deviations = deviations, root = root * rep(sqrt(factors), each = nrow(root)),
    method = "replicates", shortfall = unfinished
  )
}

#' Results with what their intervals need of the draws
#' @param results (list) One for each of a model's contrasts.
#' @param model (list), pooled (list)
#' @return Under ties each has its `percentiles`, and for a uniform band its row of the `root`.
#' @noRd
with_deviations <- function(results, model, pooled) {
  by_percentiles <- !is.null(model$ties) && is.null(pooled$clustering[["survey"]])
  Map(function(result, j) {
    contrast <- model$contrasts[j, ]
    if (by_percentiles) {
      resolution <- tie_resolution * pooled$scale * row_norms(contrast %*% model$basis$vectors)
      result$percentiles <- percentile_curve(drop(contrast %*% model$deviations), resolution)
    }
    if (pooled$errors$uniform) result$root <- drop(contrast %*% model$root)
    result
  }, results, seq_along(results))
}
