# The claims of the paper's Results, as tests on the summaries. The paper prints no numbers, so the
# margins are ours. A claim is tested in each panel (a penalty and a quantile), against each series
# that it names: it holds if every test passes, and does not hold if none does.

#' One series' rows of a panel
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @param measure (string) What was measured.
#' @noRd
curve_of <- function(panel, series, measure = "error") {
  panel[panel$series == series & panel$measure == measure, ]
}

#' The last mean of each series
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @param measure (string) What was measured.
#' @noRd
final <- function(panel, series, measure = "error") {
  vapply(series, function(name) utils::tail(curve_of(panel, name, measure)$mean, 1), 0)
}

#' At each point, whether `series` is above the plain method by two paired standard errors. With
#' `sign = -1`, whether it is below.
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @param measure (string) What was measured.
#' @param sign (number) 1 or -1.
#' @noRd
above_plain <- function(panel, series, measure = "error", sign = 1) {
  curve <- curve_of(panel, series, measure)
  sign * (curve$mean - curve_of(panel, "plain", measure)$mean) > 2 * curve$paired_se
}

#' `above_plain()` at the last point of each series
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @noRd
ends_above_plain <- function(panel, series, ...) {
  vapply(series, function(name) utils::tail(above_plain(panel, name, ...), 1), NA)
}

#' The iteration at which a curve first falls to `level`, interpolated between those kept.
#' @param curve (data frame) From `curve_of()`.
#' @param level (number) An error.
#' @noRd
arrival <- function(curve, level) {
  first <- which(curve$mean <= level)[1]
  if (first == 1) return(curve$at[1])
  around <- curve[first - 1:0, ]
  exp(stats::approx(log(around$mean), log(around$at), log(level))$y)
}

#' The iterations that each series needs, over those of the plain method, to come within a quarter
#' of the larger of their two last errors.
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @noRd
slowness <- function(panel, series) {
  vapply(series, function(name) {
    level <- 1.25 * max(final(panel, c("plain", name)))
    arrival(curve_of(panel, name), level) / arrival(curve_of(panel, "plain"), level)
  }, 0)
}

#' The most that a curve rises above its lowest earlier value, as a ratio.
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @param measure (string) What was measured.
#' @noRd
rebound <- function(panel, series, measure) {
  vapply(series, function(name) {
    mean <- curve_of(panel, name, measure)$mean
    max(mean / cummin(mean))
  }, 0)
}

#' One claim of the paper, and how it is tested
#' @param scenario (count) The number of a scenario.
#' @param text (string) The claim.
#' @param series (character) Names of series.
#' @param test (function) Gives a flag for each series, from a panel and the series.
#' @param label (string) What `show` gives.
#' @param show (function) Gives a number for each series, from the same.
#' @noRd
claim <- function(scenario, text, series, test, label, show = final) {
  list(scenario = scenario, text = text, series = series, test = test, label = label, show = show)
}

#' `final()` for another measure than the error
#' @param measure (string) What was measured.
#' @noRd
measured <- function(measure) function(panel, series) final(panel, series, measure)

#' Whether each series needs more iterations than the plain method
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @noRd
slower <- function(panel, series) slowness(panel, series) > 1

#' Whether each series needs at least half the plain method's iterations
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @noRd
no_faster_than_twice <- function(panel, series) slowness(panel, series) >= 0.5

#' Each series' largest error over its smallest
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @noRd
error_spread <- function(panel, series) {
  vapply(series, function(name) exp(diff(range(log(curve_of(panel, name)$mean)))), 0)
}

#' The share of points at which each series has more error than the plain method
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @noRd
share_worse <- function(panel, series) {
  vapply(series, function(name) mean(above_plain(panel, name)), 0)
}

#' The larger rebound of the training and the test error
#' @param panel (data frame) A summary at one penalty and quantile.
#' @param series (character) Names of series.
#' @noRd
worst_rebound <- function(panel, series) {
  pmax(rebound(panel, series, "error"), rebound(panel, series, "test_error"))
}

claims <- list(
  claim(1, "FSPG ends with less error than FPG, SUB and SIAD", c("fpg", "sub", "siad"),
        ends_above_plain, "Last error"),
  claim(1, "FSPG converges faster than FPG and SUB", c("fpg", "sub"), slower,
        "Slowness", slowness),
  claim(1, "FSPG converges about as fast as SIAD (at most twice the iterations)", "siad",
        no_faster_than_twice, "Slowness", slowness),
  claim(2, "FSPG selects as accurately as SIAD (at most 0.01 less)", "siad",
        function(p, s) final(p, "plain", "accuracy") >= final(p, s, "accuracy") - 0.01,
        "Last accuracy", measured("accuracy")),
  claim(2, "SUB selects far worse, having no exact zeros (at least 0.1 less)", "sub",
        function(p, s) final(p, s, "accuracy") <= final(p, "plain", "accuracy") - 0.1,
        "Last accuracy", measured("accuracy")),
  claim(2, "FPG selects worse than FSPG", "fpg",
        function(p, s) ends_above_plain(p, s, "accuracy", sign = -1),
        "Last accuracy", measured("accuracy")),
  claim(3, "FSPG's error is steady from sparse to dense (within a factor of 2)", "plain",
        function(p, s) error_spread(p, s) <= 2, "Largest error over smallest", error_spread),
  claim(3, "FPG, SUB and SIAD have more error at most numbers of terms", c("fpg", "sub", "siad"),
        function(p, s) share_worse(p, s) > 0.5, "Share of the grid with more error", share_worse),
  claim(4, "Clients that fit alone do poorly (at least twice the error)", "alone",
        function(p, s) final(p, s) >= 2 * final(p, "plain"), "Last error"),
  claim(4, "FSPG ends with less error than FHPG", c("fhpg_0.5", "fhpg_1", "fhpg_2"),
        ends_above_plain, "Last error"),
  claim(4, "FSPG is as fast as FHPG with a large mu (at most twice the iterations)", "fhpg_2",
        no_faster_than_twice, "Slowness", slowness),
  claim(4, "FSPG is as accurate as FHPG with a small mu (at most 5% more error)", "fhpg_0.5",
        function(p, s) final(p, "plain") <= 1.05 * final(p, s), "Last error"),
  claim(5, "d = 0.5 converges fastest", c("d_0.3", "d_0.7", "d_0.9"), slower,
        "Slowness", slowness),
  claim(5, "d = 0.7 and 0.9 are slower but steadier (a shorter last step)", c("d_0.7", "d_0.9"),
        function(p, s) slower(p, s) & ends_above_plain(p, s, "step", sign = -1),
        "Last step", measured("step")),
  claim(6, "FPG and SUB fluctuate (at least ten times as much as FSPG)", c("fpg", "sub"),
        function(p, s) final(p, s, "fluctuation") >= 10 * final(p, "plain", "fluctuation"),
        "Relative second difference of the training error", measured("fluctuation")),
  claim(6, "The errors of FSPG and SIAD fall steadily (never 1% above an earlier value)",
        c("plain", "siad"), function(p, s) worst_rebound(p, s) <= 1.01,
        "Largest rebound", worst_rebound),
  claim(6, "FSPG and SIAD lower their objective at each step", c("plain", "siad"),
        function(p, s) final(p, s, "rises") == 0,
        "Share of sampled steps that raise the smoothed objective", measured("rises"))
)

#' A summary split by penalty and quantile
#' @param rows (data frame) A summary.
#' @noRd
panels_of <- function(rows) split(rows, rows[c("penalty", "tau")], drop = TRUE)

#' A range as text
#' @param values (numeric) Numbers.
#' @param digits (count) Significant digits.
#' @noRd
span <- function(values, digits = 3) {
  ends <- unique(signif(range(values), digits))
  paste(vapply(ends, format, ""), collapse = " to ")
}

#' The verdict on one claim, as a row
#' @param claim (list) From `claim()`.
#' @param rows (data frame) A summary.
#' @noRd
judge <- function(claim, rows) {
  panels <- panels_of(rows)
  passed <- unlist(lapply(panels, claim$test, claim$series))
  relative <- identical(claim$show, share_worse) || identical(claim$show, slowness)
  shown <- union(if (!relative) "plain", claim$series)
  spans <- vapply(shown, function(name) span(sapply(panels, claim$show, name)), "")
  names <- sub("plain (FSPG)", "FSPG", series_labels[shown], fixed = TRUE)
  verdict <- if (all(passed %in% TRUE)) "holds" else "holds in part"
  if (!any(passed %in% TRUE)) verdict <- "does not hold"
  if (anyNA(passed)) verdict <- "needs more draws"
  data.frame(
    Scenario = claim$scenario, Claim = claim$text, Verdict = verdict,
    Found = sprintf("%d of %d tests pass. %s: %s.", sum(passed, na.rm = TRUE), length(passed),
                    claim$label, paste0(names, ": ", spans, collapse = "; "))
  )
}

#' A row for each claim whose series are all in the summaries.
#' @param results (list) From `read_summaries()`.
#' @noRd
judge_claims <- function(results) {
  do.call(rbind, lapply(claims, function(claim) {
    rows <- results[[figure_plans[[claim$scenario]]$experiment]]
    if (all(c("plain", claim$series) %in% rows$series)) judge(claim, rows)
  }))
}

#' The slopes that Theorems 1 and 2 bound, beside their range over the panels.
#' @param results (list) From `read_summaries()`.
#' @noRd
judge_rates <- function(results) {
  d <- c(d_0.3 = 0.3, plain = 0.5, d_0.7 = 0.7, d_0.9 = 0.9)
  panels <- panels_of(results$curves)
  slopes <- function(measure) {
    vapply(names(d), function(name) span(sapply(panels, final, name, measure), 2), "")
  }
  data.frame(
    d, `Step: proved` = -(1 + d) / 2, `Step: found` = slopes("step_slope"),
    `Sub-gradient: proved` = -(1 - d) / 2, `Sub-gradient: found` = slopes("subgradient_slope"),
    check.names = FALSE, row.names = NULL
  )
}
