# From fitted models to their errors, in three stages. Each later stage runs only where the one
# before is not enough, and leaves that one's result if a holder will not answer it.
#
#   1. The sandwich, with one bandwidth for all rows        infer-scores.R
#   2. The sandwich, with a bandwidth for each row          infer-density.R
#   3. Refits under replicate weights                       infer-replicates.R
#
# A `model` is an unpenalised fit, or a term's refit after selection. It comes as a list of:
#   point, basis   Its coefficients with a kernel, as a query, and the basis of its columns.
#   hessian        In that basis.
#   width          The half-width of the band of residuals that a kernel reaches.
#   smoothing      That of the loss which it minimises.
#   contrasts      A row for each coefficient that is wanted, and whether it is `estimable`.
#   tests          For each group to test jointly, its `columns` and their `combinations`.
#   penalised      Whether it is a refit.
#   ties, verdict  As its case has them.
# It gains the `inverse` of its Hessian, the `influences` of its contrasts, a `root` R for which R
# R' is the covariance of the prediction at the origin and the slopes, and then `results` and
# `joint`.

#' Models with their results, the `method` that gave them, and any `shortfall` of that method
#' @param models (list), pooled (list)
#' @noRd
with_errors <- function(models, pooled) {
  summed <- if (has_cluster_scores(pooled)) pooled else with_fields(pooled, clustered = FALSE)
  models <- with_results(with_sandwich_roots(models, summed), summed)
  local <- vapply(models, wants_local_density, NA, pooled)
  models[local] <- unless_refused(models[local], summed, with_local_densities)
  drawn <- wants_replicates(models, pooled)
  asked <- pooled$errors$se == "bootstrap"
  models[drawn] <- unless_refused(models[drawn], pooled, with_replicates, required = asked)
  lapply(models, function(model) {
    if (model$method == "replicates" || is.null(model$ties)) return(model)
    if (is.null(model$verdict)) {
      return(with_fields(model, shortfall = c(model$shortfall, tie_caution)))
    }
    model$results[] <- list(term_result(problem = model$verdict))
    model$joint[] <- list(joint_result(problem = model$verdict))
    model
  })
}

tie_caution <- paste(
  "Many responses are tied at the fitted quantile, where a sandwich makes intervals too short.",
  "The bootstrap allows for ties."
)

#' Models after a stage, or as they were, with a `shortfall`, if a holder cannot or will not answer
#' @param models (list), pooled (list)
#' @param stage (function) Takes those two, and returns the models.
#' @param required (flag) Whether the user asked for this stage, so that a refusal is an error.
#' @noRd
unless_refused <- function(models, pooled, stage, required = FALSE) {
  if (!length(models)) return(models)
  without <- function(reason) {
    if (required) fspg_abort("There can be no bootstrap. ", reason, class = "fspg_client_error")
    lapply(models, with_fields, shortfall = paste0(
      "The standard errors are from a sandwich with one bandwidth for all rows. They can be far ",
      "too small if the response's spread varies", if (isTRUE(pooled$clustering$held)) {
        ", and they ignore the holders' clusters"
      }, ". ", reason
    ))
  }
  if (length(pooled$outdated)) return(without(upgrade_advice(pooled$outdated)))
  tryCatch(stage(models, pooled), fspg_refusal = function(refusal) {
    if (required || !all(refusal$code %in% c("budget", "min_mu"))) stop(refusal)
    without(conditionMessage(refusal))
  })
}

#' Models with the `inverse`, `influences` and `root` that their `hessian` gives
#' @param models (list), pooled (list)
#' @noRd
with_sandwich_roots <- function(models, pooled) {
  field <- function(name, among = TRUE) lapply(models[among], `[[`, name)
  models <- lapply(models, function(model) {
    inverse <- damped_inverse(model$hessian, 0, pooled, model$point)
    with_fields(model, inverse = inverse, method = "sandwich")
  })
  # Without clustering, the error of a smoothed refit's one column is among its influence's sums.
  needed <- pooled$clustered | !unlist(field("penalised")) | lengths(field("tests")) > 0L |
    unlist(field("smoothing")) == pooled$smoothing
  meats <- score_roots(pooled, field("point", needed), field("basis", needed))
  models[needed] <- Map(function(model, meat) {
    with_fields(model, meat = meat, root = model$basis$vectors %*% (model$inverse %*% meat))
  }, models[needed], meats)
  Map(with_fields, models, influences = measure_influences(pooled, models, field("contrasts")))
}

#' Models with the `results` of their contrasts, and their `joint` tests
#' @param models (list), pooled (list)
#' @noRd
with_results <- function(models, pooled) {
  tests <- lapply(models, function(model) lapply(model$tests, c, model))
  owner <- factor(rep(seq_along(models), lengths(tests)), seq_along(models))
  joint <- split(test_groups(pooled, do.call(c, unname(tests))), owner)
  Map(function(model, joint) {
    errors <- if (is.null(model[["root"]])) {
      factor <- small_sample_factor(pooled, model$point$tau, ncol(model$inverse))
      sqrt(factor) * model$influences["error", ]
    } else {
      row_norms(model$contrasts %*% model$root)
    }
    estimates <- model[["estimates"]] %||% drop(model$contrasts %*% point_coordinates(model$point))
    results <- judged_results(pooled, estimates, errors, model$influences)
    if (model$method == "replicates") results <- with_deviations(results, model, pooled)
    results[!model$estimable] <- list(term_result(problem = "aliased"))
    with_fields(model, results = results, joint = joint)
  }, models, joint)
}

#' The prediction at the origin, and the slopes
#' @param point (list) From `predictor()`.
#' @noRd
point_coordinates <- function(point) c(point$centre + point$intercept, point$coefficients)

#' A case that knows how one of its models' errors were made
#' @param case (list), model (list)
#' @noRd
with_method <- function(case, model) {
  with_fields(
    case, methods = union(case[["methods"]], model[["method"]]),
    shortfalls = union(case[["shortfalls"]], model[["shortfall"]])
  )
}
