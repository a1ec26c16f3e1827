# From a study's state to the object that its user sees.

#' A study
#' @param state (list) From `advance_state()`.
#' @noRd
new_study <- function(state) {
  first <- state$requests[[1L]]
  in_order <- function(sites) intersect(first$sites, sites)
  study <- structure(class = "fspg_study", list(
    done = state$done, exchanges = state$exchanges, request = NULL, folder = NULL,
    sites = in_order(active_sites(state)), without = state$without,
    waiting = in_order(if (!state$done) awaited_sites(state)), name = first$study,
    model = model_words(first$model), tau = first$tau, penalty = state$settings$penalty,
    notes = state$notes, format = 1L
  ))
  if (!state$exchanges) return(study)
  estimates <- study_estimates(state)
  study[names(estimates)] <- estimates
  study$notes <- c(state$notes, study_notes(state))
  if (state$done && !study$settled && state$exchanges >= default_exchanges) {
    fspg_warn(
      "The study did not settle in ", state$exchanges, " exchanges. ", accuracy_sentence(study),
      class = "fspg_not_converged"
    )
  }
  study
}

#' The fields of a study that has an estimate
#' @param state (list) From `advance_state()`.
#' @noRd
study_estimates <- function(state) {
  first <- state$requests[[1L]]
  design <- state$fit$design
  steps <- state$fit$steps
  in_units <- function(name) {
    raw_points(design, do.call(cbind, lapply(steps, `[[`, name)), coefficient_names(first))
  }
  chosen <- in_units("penalised")
  sites <- intersect(first$sites, names(design$rows))
  estimates <- list(
    coefficients = chosen$coefficients, intercepts = chosen$intercepts[sites, , drop = FALSE],
    lambda = vapply(steps, function(step) step$path$lambda[step$chosen], 0),
    path = do.call(rbind, lapply(steps, `[[`, "path")), settled = state$fit$settled,
    moved = vapply(steps, `[[`, 0, "moved"), rows = design$rows[sites], nobs = sum(design$rows),
    weight_type = design$weight_type, blueprint = study_blueprint(first$model),
    intercept_row = attr(first$model$terms, "intercept") == 1L, needs_offset = FALSE,
    penalised = !identical(state$settings$lambda + 0, 0) && any(state$settings$penalty_factor > 0),
    scale = stats::setNames(design$scale / design$unit, first$model$names),
    site_estimates = site_estimates(state, sites), assumed = study_weight_note(state),
    rough = study_tie_note(state)
  )
  c(estimates, study_errors(state, estimates, in_units("unpenalised")$coefficients))
}
