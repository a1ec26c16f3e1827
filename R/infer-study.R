# A study by exchanges has no rows to ask, so it carries its inference with it.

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

#' The positions of some of a study's taus
#' @param study (fspg_study), tau (any)
#' @noRd
study_taus <- function(study, tau) {
  check_estimate(study)
  locate(tau, study$tau, "tau")
}

#' A study's inference about some terms
#' @param study (fspg_study)
#' @param terms,tau,level,adjust (any) As in `infer_terms()`.
#' @param name (string) What messages call `terms`.
#' @noRd
stored_inference <- function(study, terms = NULL, tau = NULL, level = 0.95, adjust = "holm",
                             name = "terms") {
  at <- study_taus(study, tau)
  check_number(level, "level", upper = 1, open = c(TRUE, TRUE))
  names <- rownames(study$coefficients)
  rows <- if (is.null(terms)) {
    which(names != "(Intercept)" | (study$intercept_row && is.null(study$intercepts)))
  } else {
    term_rows(list(fit = study), terms, name)
  }
  table <- study$terms[outer(rows, (at - 1L) * length(names), `+`), ]
  inference_table(
    table, level, read_adjustment(adjust), cluster = FALSE, debiased = study$penalised,
    rounds = study$exchanges, nobs = study$nobs, scale = study$scale,
    errors = "a sandwich from the sites' replies", assumed = study$assumed, rough = study$rough
  )
}

#' `infer_terms()` for a study
#' @param call (call) The matched call.
#' @inheritParams stored_inference
#' @noRd
infer_study <- function(study, terms, tau, level, adjust, call) {
  for (name in setdiff(names(call)[-1L], c("object", "terms", "tau", "level", "adjust"))) {
    fspg_abort("A study's intervals come from its replies, and take no `", name, "`.")
  }
  warn_withheld(stored_inference(study, terms, tau, level, adjust))
}
