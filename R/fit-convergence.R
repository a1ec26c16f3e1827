# What a fit says about its own accuracy.

# Nearer to 0 or 1 than this, the scores of most rows are lost in the rounding of the others.
least_tau <- 1e-6

#' Refuse quantile levels that double precision cannot solve
#' @param tau (numeric)
#' @noRd
check_solvable_tau <- function(tau) {
  beyond <- pmin.int(tau, 1 - tau) < 0.999 * least_tau
  if (!any(beyond)) return(invisible())
  fspg_abort(
    "`tau` must be from ", least_tau, " to 1 - ", least_tau, ", not ",
    format(tau[beyond][1L], digits = 15L), ": further out, rounding decides the fit. With fewer ",
    "than ", format(1 / least_tau, big.mark = ",", scientific = FALSE), " rows, that limit ",
    "already gives the unpenalised fit of every level beyond it."
  )
}

#' Why the default method could not use curvature at all, or nothing
#' @param result (list) From `engine_fit()`.
#' @param spec (list) From `engine_spec()`.
#' @noRd
curvature_note <- function(result, spec) {
  if (spec$method != "accelerated" || result$most_proved_terms >= 0L) return(NULL)
  paste(
    "A holder runs a release of fspg that gives gradients alone. The fit takes more rounds, and",
    "its gaps are estimated, not proved."
  )
}

#' For `print()`: that some gaps are estimates, or nothing
#' @param fit (fspg) The fit. One of format 1 has no `proved`.
#' @noRd
estimate_note <- function(fit) {
  estimated <- !(fit$proved %||% logical(length(fit$gap)))
  if (!any(estimated) || any(grepl("not proved", fit$notes, fixed = TRUE))) return(NULL)
  subject <- if (all(estimated)) {
    if (length(estimated) == 1L) "The gap is" else "The gaps are"
  } else {
    paste("The gaps of", sum(estimated), "of", length(estimated), "fits are")
  }
  paste(subject, "estimated, not proved: see ?fspg_control.")
}

#' Warn about whatever kept a fit from its tolerance
#' @param fit (fspg) The fit to all rows.
#' @param result (list) From `engine_fit()`.
#' @noRd
warn_inaccurate <- function(fit, result) {
  control <- fit$settings$control
  if (length(result$dependent)) {
    warn_dependent(names(fit$column_scale)[result$dependent])
  }
  if (!result$null_converged) {
    fspg_warn(
      "The fit without penalised terms did not converge. It sets the first lambda, and is the ",
      "answer where no term enters, so both may be off.",
      class = "fspg_not_converged"
    )
  }
  stopped <- !fit$converged & fit$iterations >= control$max_rounds
  folds_stopped <- if (!length(result$dependent)) !(result$cv$converged %||% TRUE) else FALSE
  if (control$tol > 0 && (any(stopped) || any(folds_stopped))) {
    warn_out_of_rounds(fit, stopped, folds_stopped)
  }
}

#' Warn that columns are too nearly dependent to fit
#' @param columns (character)
#' @noRd
warn_dependent <- function(columns) {
  fspg_warn(
    "The columns ", listed(quoted(columns), most = 10L), " are too nearly dependent for double ",
    "precision. What tells them apart was left out, so the fit has not converged. Drop one, ",
    "centre them, or use their differences.",
    class = c("fspg_dependent_columns", "fspg_not_converged")
  )
}

#' Warn once about every fit that ran out of rounds
#' @param fit (fspg) The fit to all rows.
#' @param stopped,folds_stopped (logical) By lambda and tau: whether that fit did, or some fold's.
#' @noRd
warn_out_of_rounds <- function(fit, stopped, folds_stopped) {
  control <- fit$settings$control
  failed <- matrix(c(stopped) | c(folds_stopped), length(fit$lambda))
  places <- vapply(which(colSums(failed) > 0), function(k) {
    lambdas <- listed(grid_label(fit$lambda[failed[, k]]), most = 10L)
    paste0("lambda = ", lambdas, if (ncol(failed) > 1L) paste0(" (tau = ", fit$tau[k], ")"))
  }, "")
  fspg_warn(
    if (any(stopped)) "The fit" else "The fit to some folds", " did not converge to `tol` = ",
    control$tol, " within ", counted(control$max_rounds, "round"), " at ",
    paste(places, collapse = "; "), ". Raise `max_rounds` or `tol` in `fspg_control()`.",
    class = "fspg_not_converged"
  )
}
