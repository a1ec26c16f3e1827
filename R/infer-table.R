# From a request for inference, through the rounds, to the table of class `fspg_inference`.

#' Run all the rounds that a request needs
#' @param request (list) From `with_rows()`.
#' @param targets (integer) The columns to debias in its penalised fits, and whose groups to test.
#' @param others (list) Requests for other fits, which must have been made to the same rows.
#' @return A list of the `rounds`, how the errors were `made`, and the `cases` of `screen_cases()`.
#'   Unless a case has a problem,
#'   it has its `sandwich` if it is unpenalised. Each has `results` for all coefficients, and the
#'   `joint` tests of groups with several usable columns, named by the group's number.
#' @noRd
run_inference <- function(request, targets = integer(), others = list()) {
  fit <- request$fit
  errors <- request$errors
  errors$seed <- if (errors$se == "bootstrap") sample.int(.Machine$integer.max, 1L) else own_seed
  clustering <- request[["clustering"]]
  if (errors$se != "sandwich") {
    clustering <- with_survey_draws(clustering, errors$draws, errors$seed)
  }
  with_link(with_clustering(request$federation, clustering), fit, function(link) {
    pooled <- with_fields(
      pool_rows(link, fit), errors = errors, clustering = clustering,
      clustered = !is.null(clustering), outdated = outdated_clients(request$federation)
    )
    for (each in c(list(request), others)) {
      columns <- if (length(others)) match(slope_names(each$fit), slope_names(fit))
      check_same_loss(pooled, each$fit, each$chosen$index, columns %||% seq_along(link$origin))
    }
    check_same_split(request$federation, fit)
    cases <- screen_cases(pooled, fit, request$chosen)
    sound <- vapply(cases, function(case) is.null(case$problem), NA)
    targets <- target_groups(targets, request$groups, pooled$usable)
    plain <- sound & !request$penalised & (pooled$intercept || any(pooled$usable))
    tested <- targets[request$joint & lengths(targets) > 1L]
    if (any(plain)) cases[plain] <- with_sandwiches(pooled, cases[plain], tested)
    penalised <- sound & request$penalised
    for (batch in refit_batches(targets, cases[penalised], length(link$origin))) {
      cases[penalised] <- with_refits(pooled, cases[penalised], batch, request$joint, fit$nobs)
    }
    none <- term_result(problem = if (fit$intercept) "typical" else "absent")
    if (!pooled$intercept) for (k in seq_along(cases)) cases[[k]]$results[[1L]] <- none
    list(cases = cases, rounds = link$spent$rounds, made = errors_made(cases, pooled))
  })
}

#' The inference about some coefficients
#' @param request (list) From `with_rows()`.
#' @param rows (integer) From `term_rows()`.
#' @param adjust (string) A method of `p.adjust()`.
#' @param run (list or NULL) From `run_inference()`, if it has been run.
#' @noRd
term_table <- function(request, rows, adjust = "holm", run = NULL) {
  fit <- request$fit
  chosen <- request$chosen
  if (any(request$penalised)) check_target_count(length(rows), length(slope_names(fit)))
  run <- run %||% run_inference(request, rows[rows > 1L] - 1L)
  results <- unlist(lapply(run$cases, function(case) case$results[rows]), recursive = FALSE)
  field <- function(name, type = 0) vapply(results, `[[`, type, name)
  table <- list2DF(list(
    term = rep(dimnames(fit$coefficients)[[1L]][rows], length(chosen$tau)),
    tau = rep(chosen$tau, each = length(rows)), lambda = rep(chosen$lambda, each = length(rows)),
    penalised = as.vector(coefficient_matrix(fit, chosen$index)[rows, ]),
    estimate = field("estimate"), error = field("error"), df = field("df"),
    problem = field("problem", "")
  ))
  made <- run$made
  curves <- lapply(results, `[[`, "percentiles")
  tied <- unique(table$tau[lengths(curves) > 0L])
  uniform <- request$errors$uniform && length(chosen$tau) > 1L
  for (term in if (uniform) split(seq_along(results), rep(rows, length(chosen$tau)))) {
    curves[term] <- uniform_curves(results[term], chosen$tau, made)
  }
  table <- inference_table(
    table, request$level, adjust, curves = curves, debiased = any(request$penalised),
    cluster = made$clustered, se = made$se, errors = made$phrase, uniform = uniform,
    rounds = run$rounds, nobs = fit$nobs, scale = fit$column_scale / fit$response_scale,
    caution = small_clients_note(fit, chosen$tau, intervals = TRUE), rough = made$cautions,
    assumed = guessed_weights_note(fit), tied = if (length(tied)) tied
  )
  if (request$joint) with_joint_tests(table, request, rows, run$cases) else table
}

#' The tests and intervals that estimates and their errors give
#' @param terms (data.frame) `term`, `tau`, `lambda`, `penalised` and the fields of `term_result()`.
#' @param level (number), adjust (string)
#' @param ... (any) Further attributes.
#' @param curves (list or NULL) For each row, NULL or its curve, as infer-ends.R describes.
#' @noRd
inference_table <- function(terms, level, adjust, ..., curves = NULL) {
  table <- list2DF(c(terms[c("term", "tau", "lambda", "penalised", "estimate")], list(
    std.error = terms$error, statistic = terms$estimate / terms$error, df = terms$df
  )))
  curved <- lengths(curves) > 0L
  if (any(curved)) attr(table, "curves") <- stats::setNames(curves, curve_keys(table))[curved]
  table$p.value <- p_values(table)
  slopes <- replace(table$p.value, table$term == "(Intercept)", NA)
  table$p.adjusted <- stats::ave(slopes, table$tau, FUN = function(p) stats::p.adjust(p, adjust))
  table[c("conf.low", "conf.high")] <- interval_ends(table, level)
  structure(
    table, class = c("fspg_inference", "data.frame"), format = fit_format, level = level,
    adjust = adjust, notes = problem_notes(terms), ...
  )
}

#' Refuse to debias so many terms that their correlations with all columns would take too long
#' @param targets,columns (integer)
#' @noRd
check_target_count <- function(targets, columns) {
  if (as.double(targets) * columns <= 5e7) return(invisible())
  fspg_abort(
    "Intervals for ", counted(targets, "term"), " among ", counted(columns, "column"), " need too ",
    "much work. Ask for at most ", counted(floor(5e7 / columns), "term"), " at a time."
  )
}

#' An inference, after a warning if some of it is withheld, biased or rough, and a note of any guess
#' @param inference (fspg_inference) From `term_table()`.
#' @noRd
warn_withheld <- function(inference) {
  notes <- attr(inference, "notes")
  if (length(notes)) fspg_warn(paste(notes, collapse = "\n"), class = "fspg_no_interval")
  caution <- attr(inference, "caution")
  if (length(caution)) fspg_warn(caution, class = "fspg_small_clients")
  for (caution in attr(inference, "rough")) fspg_warn(caution, class = "fspg_rough_errors")
  fspg_note(attr(inference, "assumed"))
  inference
}

#' Names for terms, which carry their tau if there are several
#' @param term (character)
#' @param tau (numeric) The level of each.
#' @noRd
term_labels <- function(term, tau) {
  if (all(tau == tau[1L])) term else paste0(tau_label(tau), ":", term)
}

#' Refuse what only an unpenalised fit has
#' @param subject (string) What the sentence starts with.
#' @noRd
refuse_penalised <- function(subject) {
  fspg_abort(
    subject, " unpenalised fits only, at `lambda = 0`. After selection, use `infer_terms()` for ",
    "terms and `conformal_fspg()` for new responses."
  )
}
