# Where the theory of the intervals fails, they are withheld, and the user is told why.

least_rows_beyond <- 8

# Why a term has no interval. Each completes "No interval for ...: ".
problem_texts <- c(
  tied = paste(
    "the response is heavily tied at this quantile, so it has no density there. For counts or",
    "scores, add uniform noise of one unit and refit"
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
#'   `penalised`, and `results` that say why each coefficient has no interval so far.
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
      penalised = penalised, problem = if (!fit$converged[index]) "unconverged"
    )
  }, chosen$index, chosen$tau, is_penalised(fit, chosen$lambda))

  centres <- lapply(cases, function(case) predictor(pooled, case$coefficients)$centre)
  found <- search_quantiles(
    pooled, c(lapply(centres, response_counts), lapply(cases, residual_counts, pooled)),
    c(
      lapply(cases, function(case) function(totals) case$tau * totals$weight),
      lapply(cases, function(case) function(totals) tie_shares(case, fit) * totals$weight)
    ),
    fit$response_scale, refinements = 3L
  )
  Map(function(case, response, residuals) {
    atom <- response$inside / pooled$weight
    count <- length(case$columns) + intercept_count(fit)
    problem <- if (too_few_beyond(pooled$size, case$tau, count)) {
      if (case$penalised && !too_few_beyond(pooled$size, case$tau, 0L)) "crowded" else "extreme"
    } else if (isTRUE(atom >= max(0.15, 10 / fit$size))) {
      "tied"
    } else if (residuals$upper[1L] < max(1e-3 * residuals$upper[2L], 2e-9 * fit$response_scale)) {
      if (isTRUE(atom >= 3 / fit$nobs)) "tied" else "exact"
    }
    problem <- problem %||% case$problem
    results <- if (is.null(problem)) left_out else list(term_result(problem = problem))
    with_fields(case, problem = problem, results = rep_len(results, length(left_out)))
  }, cases, found[seq_along(cases)], found[-seq_along(cases)])
}

#' Two shares of rows. Residuals are tied if the first fits in a far narrower band than the second.
#'
#' A fit meets a row for each coefficient in any case, and favours heavy rows.
#' @param case (list), fit (fspg)
#' @noRd
tie_shares <- function(case, fit) {
  count <- length(case$columns) + max(intercept_count(fit), 1L)
  share <- min(2 * count / fit$nobs + max(0.04, 8 / fit$nobs), 0.8)
  c(share, (1 + share) / 2)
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
