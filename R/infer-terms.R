#' Confidence intervals and tests for terms
#'
#' Gives a standard error, an interval and a p-value for each term of a fit. For a penalised fit
#' they allow for the selection, for terms that it kept and dropped alike, and there may be more
#' columns than rows. It works from sums over each client's rows, and takes some tens of rounds for
#' all the terms together.
#'
#' @param object (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @param terms,parm (character, numeric or NULL) Names of coefficients, or their positions in
#'   [coef.fspg()]. A formula's term, such as a factor, stands for all its columns, and so does a
#'   group. `NULL` means all, less the intercept if the fit is penalised or has client effects.
#' @param lambda (number, string or NULL) One fit for each tau, as in [coef.fspg()]. `NULL` means a
#'   fit's only lambda, `"min"` for a cross-validation, and `"pivotal"` for a path.
#' @param tau (numeric or NULL) Some of the fit's quantile levels; `NULL` means all.
#' @param ... (any) The rows, if they must be given again: `data`, `design`, `x`, `y`, `clients`,
#'   `weights`, `offset`, `client`, `subset`, `na.action` or `contrasts`, as in [fspg()]. A fit
#'   keeps no rows, so those left out are looked up as by [update.fspg()]. Other data are refused.
#' @param level (number) The confidence level.
#' @param cluster (column, formula, vector, flag or NULL) Which rows depend on one another, as in
#'   [fspg()]. `NULL` takes the fit's own clusters or design, and `FALSE` ignores them.
#' @param se (string) `"sandwich"`, `"bootstrap"`, or `"auto"` for a sandwich where one is valid.
#' @param draws (count) How many refits a bootstrap makes.
#' @param uniform (flag) Whether each term's intervals are to hold at all the taus at once. Its
#'   p-values then allow for all the taus too.
#' @param adjust (string) A method of [stats::p.adjust()]. It is applied at each tau, to the slopes
#'   that were asked for. So ask for all, or for terms that you chose before you saw the fit.
#' @param joint (flag or NULL) Whether to test each group as a whole. A fit without `groups` then
#'   takes the terms of its formula. `NULL` means that a fit with groups does so.
#'
#' @section How the errors are made:
#' The printed heading and the attribute `se` say which method was used.
#'
#' **The sandwich** needs the density of each row's response at its quantile. That comes from a
#' Gaussian kernel, as in Powell's estimate, whose bandwidth follows the distance between the row's
#' fitted quantiles a little above and below tau. Where that distance is plainly linear in the
#' columns, and the kernel agrees, Hendricks and Koenker's estimate is used, as by `se = "nid"` in
#' quantreg.
#'
#' **The bootstrap** refits under an exponential weight for each row or cluster. `"auto"` takes it:
#' * when responses are tied at the fitted quantile. Intervals and p-values then come from the
#'   draws' percentiles, and tend to cover more often than `level`.
#' * when in effect fewer than 4 rows near the quantile bear on some term, unless the model has over
#'   100 coefficients or 4 million cells.
#' * for a uniform band, whose width comes from the largest studentised deviation in each draw.
#' * for clusters that holders declare.
#'
#' With `se = "bootstrap"`, [set.seed()] fixes the draws. Those of `"auto"` are always the same, and
#' leave your seed alone. Holders mix a secret into their weights, so their draws match those of
#' local rows only in distribution. Each draw takes about ten queries from a holder's budget.
#'
#' If a holder runs an older release, or its budget is too short, `"auto"` gives a sandwich with one
#' bandwidth for all rows, and a warning of class `fspg_rough_errors`.
#'
#' @section Clusters and surveys:
#' There must be at least 10 clusters, and intervals hold well from about 30. A cluster lies within
#' one holder, or is a whole holder. On local rows it may span clients.
#'
#' A fit with a `design` is refitted under the design's replicate weights. Its variance uses the
#' design's `scale`, `rscales` and `mse`, and its intervals the design's degrees of freedom. A
#' jackknife is not valid for quantiles, and gets a warning. A design without replicate weights gets
#' `draws` of Rao and Wu's bootstrap of first-stage units within strata. That allows for domains,
#' and for a finite population if there is one stage. It takes calibrated weights as fixed, so to
#' gain from calibration, calibrate a replicate design.
#'
#' @section Unpenalised fits:
#' At `lambda = 0` the estimates are the fit's own. These fits also have [vcov.fspg()],
#' [anova.fspg()], and intervals in [predict.fspg()].
#'
#' @section Penalised fits:
#' A penalised estimate is shrunk, and a refit of the selected terms ignores how they were chosen.
#' So each term gets a refit of its own, by double selection. That refit has the term, the selected
#' terms, and the columns that predict the term, which are found by forward selection. It has no
#' penalty and a lightly smoothed loss. Its coefficient is the *debiased* estimate, and its sandwich
#' or bootstrap gives the standard error, with the controls fixed. A term's result does not depend
#' on which others are asked for.
#'
#' The interval is for the term's coefficient in the model with all the columns. It assumes that
#' few columns have large effects, and that few are needed to predict the term. With fewer than 30
#' columns and ten rows for each, every refit has all of them, unless tau is extreme, and nothing is
#' assumed. A penalised fit has no interval for its intercept, which smoothing biases.
#'
#' @section Joint tests:
#' A joint test asks whether a factor, a spline or another group has any effect. It is a Wald test
#' from the same covariance. After selection, a group's columns share one refit, with the columns
#' that predict any combination of them, whether or not the fit kept the group.
#'
#' The test does not depend on the group's reference level or basis. It leaves out any direction
#' that is aliased, or on which too few rows bear, and its `df` counts those that remain.
#'
#' @section Client effects:
#' The slopes' sandwich is that of a model with a dummy for each client. Each client centres its own
#' columns, so no sum grows with the number of clients. The intercepts have no intervals.
#'
#' An intercept from few rows biases the slopes of predictors that change the response's spread, and
#' more clients do not mend that. A warning of class `fspg_small_clients` says when it may matter:
#' when the fit warned, and when there are more than
#' \eqn{10 \sqrt{n} \min(\tau, 1 - \tau)}{10 sqrt(n) min(tau, 1 - tau)} clients for \eqn{n} rows.
#'
#' @section Weights and degrees of freedom:
#' Frequency weights give the result of repeating the rows. Sampling weights give that of a sample
#' drawn with replacement, whatever their scale. Where whole-number weights were taken as counts
#' without your saying so, a note says that. See `weight_type` in [fspg()].
#'
#' Intervals and p-values use a t distribution. Its degrees of freedom are the effective number of
#' rows near the quantile that bear on the term, combined with the effective number of any clusters.
#'
#' @section When there is no interval:
#' A term gets `NA`, with a warning of class `fspg_no_interval` that says why, if:
#' * The fit passes through every row or, where there is no bootstrap, the response is heavily tied.
#' * Fewer than 8 observations are expected beyond the quantile, or fewer than the coefficients.
#' * The term is aliased with others, or is excluded.
#' * One row decides it, or in effect fewer than 4 clusters bear on it. Where there is no bootstrap,
#'   2 rows near the quantile must bear on it.
#' * The fit did not converge.
#'
#' @return `infer_terms()` returns a data frame of class `fspg_inference`, with a row for each term
#'   and tau:
#' * `term`, `tau` and `lambda`.
#' * `penalised`: the fit's own coefficient.
#' * `estimate`: the debiased one, on which the interval is centred. They agree at `lambda = 0`.
#' * `std.error`, `statistic`, `df`, `p.value`, `p.adjusted`, `conf.low` and `conf.high`.
#' * With joint tests, each term's `group` and that group's F test: `group.df`, `group.den.df`,
#'   `group.statistic`, `group.p.value` and `group.p.adjusted`. `tidy(x, joint = TRUE)` gives them
#'   with a row for each group and tau.
#'
#' Its attribute `rounds` counts the exchanges with the clients. `print()` shows the 50 most
#' significant terms, or as many as its `terms`. `tidy()` makes it a plain data frame.
#' `confint()` returns a matrix of lower and upper ends, whose rows are also named by tau if
#' there are several.
#' @references Belloni, A., Chernozhukov, V. and Kato, K. (2019). Valid post-selection inference in
#'   high-dimensional approximately sparse quantile regression models. *Journal of the American
#'   Statistical Association*, 114, 749-758.
#'
#'   Koenker, R. (2005). *Quantile Regression*, section 3.4. Cambridge University Press.
#' @seealso [plot.fspg_inference()]; [conformal_fspg()] for new responses;
#'   `vignette("intervals", package = "fspg")` for an analysis, and for measured coverage.
#' @examples
#' fit <- fspg(ViolentCrimesPerPop ~ . - community, crime, client = "state", tau = 0.9)
#' infer_terms(fit, c("PctKids2Par", "PctVacantBoarded", "medIncome"))
#'
#' plain <- fspg(Ozone ~ Wind + Temp, airquality, lambda = 0)
#' confint(plain, level = 0.9)
#'
#' chicks <- fspg(weight ~ Time + Diet, ChickWeight, lambda = 0)
#' infer_terms(chicks, cluster = ~Chick, se = "bootstrap", draws = 200)
#'
#' months <- fspg(Ozone ~ Wind + Temp + factor(Month), airquality, groups = "terms")
#' tidy(infer_terms(months), joint = TRUE)
#' @export
infer_terms <- function(object, terms = NULL, lambda = NULL, tau = NULL, ..., level = 0.95,
                        cluster = NULL, adjust = "holm", joint = NULL,
                        se = c("auto", "sandwich", "bootstrap"), draws = 500, uniform = FALSE) {
  if (inherits(object, "fspg_study")) {
    return(infer_study(object, terms, tau, level, adjust, match.call()))
  }
  request <- read_inference(object, lambda, tau, level, read_errors(environment()))
  adjust <- read_adjustment(adjust)
  joint <- joint %||% !is.null(request$groups)
  check_flag(joint, "joint")
  request <- with_fields(request, joint = joint, groups = inference_groups(request$fit, joint))
  rows <- term_rows(request, terms, "terms")
  request <- with_rows(request, parent.frame(), "infer_terms", ...)
  warn_withheld(term_table(request, rows, adjust))
}

#' What every kind of inference is asked for
#' @param object,lambda,tau,level (any) As in `infer_terms()`.
#' @param errors (list) From `read_errors()`.
#' @noRd
read_inference <- function(object, lambda, tau, level, errors) {
  fit <- path_of(object)
  check_fit(fit)
  new_request(fit, choose_fits(object, lambda %||% reported_lambda(object), tau), level, errors)
}

#' The rule that picks one fit for each tau when the user names none, or NULL if there is only one
#' @param object (fspg or cv_fspg) A fit or a cross-validation.
#' @noRd
reported_lambda <- function(object) {
  if (length(object$lambda) > 1L) if (inherits(object, "cv_fspg")) "min" else "pivotal"
}

#' A request for inference: its arguments, whether each chosen fit is `penalised`, and the `groups`
#' whose columns share a refit, but have no `joint` test
#' @param fit (fspg)
#' @param chosen (list) From `choose_fits()`.
#' @param level,errors (any) As in `read_inference()`.
#' @noRd
new_request <- function(fit, chosen, level, errors) {
  check_number(level, "level", upper = 1, open = c(TRUE, TRUE))
  if (anyDuplicated(chosen$tau)) {
    fspg_abort("Intervals are for one `lambda` at each tau. Give one number, or a rule's name.")
  }
  list(
    fit = fit, chosen = chosen, penalised = is_penalised(fit, chosen$lambda), level = level,
    errors = errors, groups = fit[["groups"]], joint = FALSE
  )
}

#' A method of adjusting p-values, in any case
#' @param adjust (any)
#' @noRd
read_adjustment <- function(adjust) {
  methods <- stats::p.adjust.methods
  methods[tolower(methods) == read_choice(adjust, "adjust", tolower(methods))]
}

#' The rows of a fit's coefficients that the user asked for, where the intercept's is 1
#' @param request (list) From `read_inference()`.
#' @param terms (any), name (string)
#' @noRd
term_rows <- function(request, terms, name) {
  fit <- request$fit
  names <- dimnames(fit$coefficients)[[1L]]
  if (is.null(terms)) {
    slopes_only <- any(!fit$intercept, has_effects(fit), all(request$penalised))
    return(setdiff(seq_along(names), if (slopes_only) 1L))
  }
  if (is.factor(terms)) terms <- as.character(terms)
  if (!is.character(terms) || !length(terms)) {
    check_count(terms, name, several = TRUE)
    check_number(terms, name, 1, length(names) - !fit$intercept_row, several = TRUE)
    return(unique(as.integer(terms)) + !fit$intercept_row)
  }
  labels <- c(NA, column_terms(fit$blueprint))
  unique(unlist(lapply(terms, function(term) {
    rows <- if (term %in% names) match(term, names) else which(labels == term)
    if (!length(rows)) rows <- unname(which(as.character(request$groups) == term)) + 1L
    if (length(rows)) return(rows)
    fspg_abort(
      "`", name, "` has ", quoted(term), ", which the fit lacks.", did_you_mean(term, names)
    )
  })))
}
