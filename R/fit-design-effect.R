# Dependent rows hold less information than their number says. A column's design effect is the
# variance of its mean score under the fit's clusters, over that for independent rows. The pivotal
# lambda, the expected noise terms and the criteria all allow for it.

# These measure a variance to a tenth, which moves a column's threshold by a twentieth.
design_effect_draws <- 200L

#' A fit with its design effects if it needs them or, if a holder withholds them, with a note
#' @param fit (fspg), federation (list)
#' @noRd
with_design_effects <- function(fit, federation) {
  if (is.null(federation$clustering) || !any(is_penalised(fit, fit$lambda))) return(fit)
  without <- function(...) {
    note <- paste0("The pivotal lambda and the criteria ignore the clusters. ", ...)
    with_fields(fit, notes = c(fit$notes, note))
  }
  outdated <- outdated_clients(federation)
  if (length(outdated)) return(without(upgrade_advice(outdated)))
  tryCatch(measure_design_effects(fit, federation), fspg_refusal = function(refusal) {
    without(conditionMessage(refusal))
  })
}

#' A fit with its `design_effect`: a row for each column, and a column for each tau
#'
#' The scores should be those of the true model. The sparsest fit's give a first pivotal lambda, and
#' the fit there gives the scores that count.
#' @param fit (fspg), federation (list)
#' @noRd
measure_design_effects <- function(fit, federation) {
  clustering <- with_survey_draws(federation$clustering, design_effect_draws, own_seed)
  with_link(with_clustering(federation, clustering), fit, function(link) {
    sums <- ask(link, moments = list(list(centre = link$origin)))$moments[[1L]]
    if (fit$intercept) link$origin <- sums$sums / sums$weight
    link$weight <- sums$weight
    first <- rep(1L, length(fit$tau))
    fit$design_effect <- design_effects(link, fit, first, clustering)
    pivotal <- vapply(fit$tau, function(tau) max(which(chance_entries(fit, tau) <= 0.1), 1L), 0)
    if (any(pivotal > 1L)) fit$design_effect <- design_effects(link, fit, pivotal, clustering)
    with_fields(fit, rounds = fit$rounds + link$spent$rounds)
  })
}

#' Design effects, from the gradients of some fits under replicate weights
#' @param link (list) With the rows' total `weight`.
#' @param fit (fspg), clustering (list)
#' @param positions (integer) For each tau, that of a lambda.
#' @noRd
design_effects <- function(link, fit, positions, clustering) {
  factors <- clustering$survey$factors %||% rep(1 / design_effect_draws, design_effect_draws)
  squares <- fit$column_scale^2 + (fit$column_mean %||% 0)^2
  effects <- vapply(seq_along(fit$tau), function(k) {
    tau <- fit$tau[k]
    coefficients <- coefficient_matrix(fit, positions[k] + length(fit$lambda) * (k - 1L))
    point <- predictor(
      link, drop(coefficients), seq_along(link$origin), tau = tau,
      mu = max(1e-3 * fit$response_scale, fit_smoothing(fit))
    )
    queries <- lapply(seq_along(factors), function(draw) {
      with_fields(point, replicate = list(unit = clustering$unit, seed = own_seed, draw = draw))
    })
    scores <- do.call(cbind, lapply(ask(link, gradients = queries)$gradients, `[[`, "gradient"))
    scores <- (scores - rowMeans(scores))[-1L, , drop = FALSE] / link$weight
    drop(scores^2 %*% factors) * fit$effective_size / (tau * (1 - tau) * squares)
  }, numeric(length(squares)))
  # One below 1 is as likely to be chance, which would let noise in.
  matrix(pmax(ifelse(is.finite(effects), effects, 1), 1), ncol = length(fit$tau))
}

#' For each fit, the number of coefficients that the criteria charge for
#'
#' A selected column that has no effect lowers the loss by its design effect, on average.
#' @param fit (fspg)
#' @noRd
charged_terms <- function(fit) {
  effects <- fit[["design_effect"]]
  if (is.null(effects)) return(as.vector(fit$df))
  selected <- coefficient_matrix(fit, seq_along(fit$df))[-1L, , drop = FALSE] != 0
  colSums(selected * effects[, rep(seq_along(fit$tau), each = length(fit$lambda)), drop = FALSE])
}
