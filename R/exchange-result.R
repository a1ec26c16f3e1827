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
    penalised = !identical(state$settings$lambda + 0, 0)
  )
  c(estimates, study_inference(state, estimates, in_units("unpenalised")$coefficients))
}

#' The `inference` about each coefficient of the unpenalised model, and their `covariance`
#' @param state (list), estimates (list)
#' @param unpenalised (matrix) A column for each tau.
#' @noRd
study_inference <- function(state, estimates, unpenalised) {
  design <- state$fit$design
  tau <- state$requests[[1L]]$tau
  count <- nrow(unpenalised)
  # The rows that give the last intercept and the slopes.
  raw <- design$raw[seq(to = nrow(design$raw), length.out = count), , drop = FALSE]
  influences <- do.call(rbind, lapply(state$fit$steps, function(step) {
    raw %*% solve_scaled(step$curvature)
  }))
  at <- rep(seq_along(tau), each = count)
  scores <- outer(tau, tau, pmin) - tcrossprod(tau)
  table <- data.frame(
    term = rownames(unpenalised), tau = tau[at], lambda = estimates$lambda[at],
    penalised = as.vector(estimates$coefficients), estimate = as.vector(unpenalised),
    error = sqrt(diag(scores)[at] * rowSums((influences %*% design$variance) * influences)),
    df = unlist(lapply(state$fit$steps, function(step) term_df(design, step$near_rows))),
    problem = unlist(lapply(tau, study_problems, design, state$settings))
  )
  table[!is.na(table$problem), c("estimate", "error", "df")] <- NA
  shown <- table$term != "(Intercept)" | (estimates$intercept_row && !design$client_effects)
  influences[is.na(table$error), ] <- NA
  list(
    inference = inference_table(
      table[shown, ], level = 0.95, adjust = "holm", cluster = FALSE,
      debiased = estimates$penalised, rounds = state$exchanges, nobs = estimates$nobs,
      scale = stats::setNames(design$scale / design$unit, rownames(unpenalised)[-1L])
    ),
    sandwich = list(influences = influences, variance = design$variance, scores = scores)
  )
}

#' Why each coefficient has no interval, as a name in `problem_texts`, or NA
#' @param tau (number), design (list), settings (list)
#' @noRd
study_problems <- function(tau, design, settings) {
  problems <- rep(NA_character_, length(design$scale))
  if (too_few_beyond(design$size, tau, length(design$columns))) problems[] <- "extreme"
  intercept <- if (too_few_beyond(design$size, tau, length(design$columns))) "extreme" else NA
  problems[design$aliased] <- if (design$client_effects) "between" else "aliased"
  problems[settings$penalty_factor == Inf] <- "excluded"
  c(intercept, problems)
}

#' Degrees of freedom for each coefficient's error, which comes from the rows near the quantile
#'
#' The longer a column's tails, the fewer of those rows bear on it. A column is taken to be normal,
#' unless its mean and variance are an indicator's.
#' @param design (list), near_rows (number)
#' @noRd
term_df <- function(design, near_rows) {
  variance <- design$centre * (1 - design$centre)
  is_indicator <- abs(design$scale^2 - variance) < 0.01 * variance
  kurtosis <- c(3, ifelse(is_indicator, pmax(1 / variance - 3, 3), 3))
  pmax(getOption("x.df", 1) * near_rows / kurtosis, 3)
}

#' What a study's user should know of its sites and columns
#' @param state (list) With a fit.
#' @noRd
study_notes <- function(state) {
  design <- state$fit$design
  first <- state$replies[[1L]][names(design$rows)]
  dropped <- filled(lapply(first, `[[`, "dropped"))
  withheld <- names(Filter(function(reply) anyNA(reply$products), first))
  c(
    sprintf(
      "Site %s left out its few rows where %s.", quoted(names(dropped)),
      encodeString(vapply(dropped, listed, "", last = "and where"))
    ),
    if (length(withheld)) paste0(
      "Tables with a small cell were withheld by ", named("site", withheld), ", and filled in ",
      "from their margins. Their terms' standard errors are less exact."
    ),
    if (length(design$aliased)) paste0(
      "The sites' rows cannot tell ", named("column", state$requests[[1L]]$model$names[design$aliased]),
      " from the others, so the coefficient is 0."
    )
  )
}

#' How near a study's estimate is to the exact fit, in words
#' @param study (fspg_study) With an estimate.
#' @noRd
accuracy_sentence <- function(study) {
  if (study$exchanges == 1L) {
    return(paste(
      "The fit is approximate: it merges the sites' own fits. Where sites differ, it can be",
      "several standard errors from the fit to the pooled rows."
    ))
  }
  paste0(
    "The fit is approximate: expect each coefficient to be within about ",
    signif(max(0.5, study$moved / 2), 1L), " standard errors of the fit to the pooled rows. The ",
    "last step moved none by more than ", format(signif(max(study$moved), 2L)), "."
  )
}

#' Refuse a study that has no estimate yet
#' @param study (fspg_study)
#' @noRd
check_estimate <- function(study) {
  if (study$exchanges > 0L) return(invisible())
  fspg_abort(
    "The study has no estimate yet. It waits for the first reply of ",
    named("site", study$waiting), "."
  )
}
