# Where the theory of the intervals fails, they are withheld, and the user is told why.

least_rows_beyond <- 8

# Why a term has no interval. Each completes "No interval for ...: ".
problem_texts <- c(
  tied = paste(
    "the response is heavily tied at this quantile, so it has no density there. The",
    "bootstrap allows for ties"
  ),
  exact = "the fit passes through so many rows that their spread cannot be estimated",
  extreme = paste(
    "too few rows lie beyond this quantile. At least", least_rows_beyond, "are needed, and no",
    "fewer than there are coefficients. Use a less extreme `tau`, or fewer terms"
  ),
  crowded = paste(
    "the selected terms and the controls outnumber the rows beyond this quantile. Use a larger",
    "`lambda`, or a less extreme `tau`"
  ),
  unconverged = "the fit did not converge",
  aliased = "aliased, that is constant or a combination of other terms",
  between = "constant within every client, so that it cannot be told from the client effects",
  typical = "with client effects, only slopes have intervals",
  excluded = "excluded by `penalty_factor`",
  sparse = "too few rows near the quantile bear on it, as happens with a rare level or an outlier",
  clients = "too few clients bear on it to allow for dependence within them",
  clusters = "too few clusters bear on it to allow for dependence within them",
  absent = "the model has no intercept",
  intercept = "after selection, only slopes have intervals"
)

#' What is known of one term
#' @param estimate,error,df (number) Its estimate, standard error and degrees of freedom.
#' @param problem (string or NULL) The name in `problem_texts` of why they are missing.
#' @noRd
term_result <- function(estimate = NA_real_, error = NA_real_, df = NA_real_, problem = NULL) {
  list(estimate = estimate, error = error, df = df, problem = problem %||% NA_character_)
}

#' Whether too few observations lie beyond a quantile for a normal approximation
#' @param size (number) The number of observations.
#' @param tau (number)
#' @param coefficients (integer) How many are fitted.
#' @noRd
too_few_beyond <- function(size, tau, coefficients) {
  size * min(tau, 1 - tau) * (1 + 1e-9) < max(least_rows_beyond, coefficients)
}

#' The fits to make inferences about, each with its `problem` if it allows none
#' @param pooled (list), fit (fspg)
#' @param chosen (list) From `choose_fits()`.
#' @return For each fit, its `tau`, `coefficients`, the `columns` in its model, whether it is
#'   `penalised`, what `judge_ties()` finds, and `results` that say why each coefficient has no
#'   interval so far.
#' @noRd
screen_cases <- function(pooled, fit, chosen) {
  factors <- penalty_factors(fit)
  reasons <- ifelse(pooled$constant, "aliased", "excluded")
  reasons[slope_names(fit) %in% fit[["constant_within"]]] <- "between"
  left_out <- lapply(c("intercept", reasons), function(why) term_result(problem = why))
  cases <- Map(function(index, tau, penalised) {
    coefficients <- drop(coefficient_matrix(fit, index))
    selected <- !penalised | coefficients[-1L] != 0 | factors == 0
    list(
      tau = tau, coefficients = coefficients, columns = unname(which(pooled$usable & selected)),
      penalised = penalised, loss = fit$loss[index],
      problem = if (!fit$converged[index]) "unconverged"
    )
  }, chosen$index, chosen$tau, is_penalised(fit, chosen$lambda))

  centres <- lapply(cases, function(case) predictor(pooled, case$coefficients)$centre)
  found <- search_quantiles(
    pooled, c(lapply(centres, response_counts), lapply(cases, residual_counts, pooled)),
    c(
      lapply(cases, function(case) function(totals) case$tau * totals$weight),
      lapply(cases, function(case) function(totals) tie_shares(case, pooled, fit) * totals$weight)
    ),
    fit$response_scale, refinements = 3L
  )
  Map(function(case, response, residuals) {
    count <- length(case$columns) + intercept_count(fit)
    problem <- if (too_few_beyond(pooled$size, case$tau, count)) {
      if (case$penalised && !too_few_beyond(pooled$size, case$tau, 0L)) "crowded" else "extreme"
    }
    case <- c(case, judge_ties(case, response, residuals$upper, pooled, fit))
    # No draw moves a fit that meets every row, and a penalised one that meets many has too many
    # terms.
    is_exact <- case$loss <= 1e-9 * fit$response_scale ||
      (case$penalised && identical(case$verdict, "exact"))
    problem <- problem %||% (if (is_exact) case$verdict) %||% case$problem
    results <- if (is.null(problem)) left_out else list(term_result(problem = problem))
    with_fields(case, problem = problem, results = rep_len(results, length(left_out)))
  }, cases, found[seq_along(cases)], found[-seq_along(cases)])
}

#' Whether a fit's responses have `ties`, TRUE or NULL, that leave a sandwich too narrow
#'
#' The fit then moves in steps. They matter once they are as large as a standard error, which is
#' when it meets many more rows than it must, or would by tilting less than a step. The loss of a
#' refit after selection is smoothed over such steps, unless the ties are heavy.
#' @param case (list), pooled (list), fit (fspg)
#' @param response (list) From `search_quantiles()`: the response's own quantile.
#' @param widths (numeric) The sizes of residuals at the shares of `tie_shares()`.
#' @return Also the `verdict`: the problem, if any, for which no sandwich is given at all.
#' @noRd
judge_ties <- function(case, response, widths, pooled, fit) {
  atom <- max(response$inside / pooled$weight, 0, na.rm = TRUE)
  verdict <- if (atom >= max(0.15, 10 / fit$size)) {
    "tied"
  } else if (widths[1L] < max(1e-3 * widths[2L], 2e-9 * fit$response_scale)) {
    if (atom >= 3 / fit$nobs) "tied" else "exact"
  }
  shares <- tie_shares(case, pooled, fit)
  tilt <- sqrt(sum((case$coefficients[-1L] * pooled$spread)^2))
  in_steps <- widths[3L] < 0.01 * widths[2L] * shares[3L] / shares[2L] ||
    (atom > shares[3L] && tilt < 2.5 * atom * fit$response_scale)
  list(ties = if (!is.null(verdict) || (in_steps && !case$penalised)) TRUE, verdict = verdict)
}

#' Three shares of rows. Residuals are heavily tied if the first fits in a far narrower band than
#' the second. The third is the least that makes a step as large as a standard error.
#'
#' A fit meets a row for each coefficient in any case, and favours heavy rows.
#' @param case (list), pooled (list), fit (fspg)
#' @noRd
tie_shares <- function(case, pooled, fit) {
  count <- length(case$columns) + max(intercept_count(fit), 1L)
  heavy <- min(2 * count / fit$nobs + max(0.04, 8 / fit$nobs), 0.8)
  error <- sqrt(case$tau * (1 - case$tau) / pooled$size)
  step <- 3 * count / min(fit$nobs, pooled$size) + 0.75 * error
  c(heavy, (1 + heavy) / 2, min(step, 0.8))
}

#' A count query whose score is the size of a fit's residual
#' @param case (list), pooled (list)
#' @noRd
residual_counts <- function(case, pooled) {
  at <- predictor(pooled, case$coefficients, tau = case$tau)
  with_fields(at, upper = c(0, at$coefficients))
}

#' The half-widths of the bands about some fits that hold given shares of the rows
#'
#' Unlike a multiple of the residuals' scale, these follow the density into a tail or up to an edge.
#' @param pooled (list), cases (list)
#' @param shares (list) For each, the shares.
#' @noRd
band_widths <- function(pooled, cases, shares) {
  needed <- lapply(shares, function(share) function(totals) share * totals$weight)
  queries <- lapply(cases, residual_counts, pooled)
  lapply(search_quantiles(pooled, queries, needed, pooled$scale, 1L), `[[`, "upper")
}

#' A sentence for each reason that some terms have no interval
#' @param table (data.frame) With `term`, `tau` and `problem`.
#' @param what (string) What they lack.
#' @noRd
problem_notes <- function(table, what = "interval") {
  unlist(lapply(unique(stats::na.omit(table$problem)), function(problem) {
    rows <- table[table$problem %in% problem, ]
    terms <- unique(rows$term)
    every <- length(terms) > 1L && all(table$term %in% terms)
    taus <- unique(rows$tau)
    paste0(
      "No ", what, " for ", if (every) "any term" else listed(quoted(terms)),
      if (!all(table$tau %in% taus)) paste(" at tau =", listed(grid_label(taus))), ": ",
      problem_texts[[problem]], "."
    )
  }))
}
