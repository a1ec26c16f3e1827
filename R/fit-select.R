#' Choose lambda without cross-validation
#'
#' Chooses from what a path already holds, so it takes no further rounds.
#'
#' @section The pivotal rule:
#' At the true quantile, the check loss has slope \eqn{\tau} or \eqn{\tau - 1} in each row, whatever
#' the distribution of the errors. So the number of columns with no effect that enter at
#' \eqn{\lambda} is about
#' \deqn{\sum_j 2 \Phi(-\alpha \lambda f_j \sqrt{n / (\tau (1 - \tau))}),}{
#'   sum_j 2 pnorm(-alpha lambda f_j sqrt(n / (tau (1 - tau)))),}
#' summed over the penalised columns, for standardised columns with penalty factors \eqn{f_j}.
#' `"pivotal"` takes the smallest lambda of the grid at which that is at most `noise_terms`, and
#' [summary.fspg()] reports it for every fit.
#'
#' The figure is too high when columns are strongly correlated, when
#' most have an effect, or when responses are tied or the loss is smoothed. It can be too low when
#' only a few rows lie beyond the quantile.
#'
#' @section Information criteria:
#' With \eqn{n} observations, \eqn{p} columns, mean check loss \eqn{L} and \eqn{k} non-zero
#' coefficients, the intercept included, each criterion is \eqn{2 n \log L + k C}{2 n log(L) + k C}
#' plus a constant, which makes its first part minus twice an asymmetric Laplace log-likelihood:
#'
#' | `criterion` | \eqn{C} | Suits |
#' |---|---|---|
#' | `"aic"` | 2 | prediction |
#' | `"bic"` | \eqn{\log n}{log(n)} | selection, with far fewer columns than rows |
#' | `"hbic"` | \eqn{\log n \max(\log p, 1)}{log(n) max(log(p), 1)} | selection, with many columns |
#'
#' A fit with \eqn{k > n / 2} is passed over, unless all are such: its loss nears 0, and every
#' criterion would choose it. Ties go to the larger lambda.
#'
#' @section Groups and client effects:
#' With `groups`, the pivotal rule counts groups. One of \eqn{m} columns enters by chance when a
#' chi-squared variable with \eqn{m} degrees of freedom passes
#' \eqn{m n (\alpha \lambda f)^2 / (\tau (1 - \tau))}{m n (alpha lambda f)^2 / (tau (1 - tau))}.
#' The criteria still count coefficients, but in `"hbic"` \eqn{p} is the number of groups, and a
#' group's further coefficients cost only \eqn{\log n}{log(n)} each.
#'
#' With `client_effects`, \eqn{k} includes every client's intercept. The expected noise is then too
#' high for columns that vary mostly between clients.
#'
#' @section Clusters and surveys:
#' Rows are taken as independent unless the fit has a `cluster` or a `design`. It then measures each
#' column's design effect: the variance of its score under replicate weights, over that for
#' independent rows, and at least 1. The pivotal rule divides \eqn{n} by that, column by column, and
#' the criteria count each selected column that many times.
#'
#' @section Weights:
#' With frequency weights \eqn{n} is their total. With sampling weights \eqn{v} the criteria take
#' the number of rows with positive weight, and the pivotal rule takes the effective size
#' \eqn{(\sum v)^2 / \sum v^2}{sum(v)^2 / sum(v^2)}. (A holder of the first release does not report
#' that, and the rows are then used.) See `weight_type` in [fspg()].
#'
#' @param object (fspg or cv_fspg) A path from [fspg()], or the one inside a [cv_fspg()].
#' @param criterion (string) `"bic"`, `"aic"`, `"hbic"` (the high-dimensional BIC) or `"pivotal"`.
#' @param ... (empty) An unknown argument is an error.
#' @param noise_terms (number) For `"pivotal"`, the expected number of noise terms to allow.
#' @return The chosen lambda for each tau.
#' @references Belloni, A. and Chernozhukov, V. (2011). L1-penalized quantile regression in
#'   high-dimensional sparse models. *Annals of Statistics*, 39, 82-130.
#'
#'   Lee, E. R., Noh, H. and Park, B. U. (2014). Model selection via Bayesian information
#'   criterion for quantile regression models. *Journal of the American Statistical Association*,
#'   109, 216-229.
#' @seealso [logLik.fspg()] for the criteria themselves.
#' @examples
#' fit <- fspg(ViolentCrimesPerPop ~ . - community, crime, client = "state")
#' select_lambda(fit, "hbic")
#' tidy(fit, lambda = "pivotal", zeros = FALSE)
#' @export
select_lambda <- function(object, criterion = c("bic", "aic", "hbic", "pivotal"), ...,
                          noise_terms = 0.1) {
  refuse_unknown(select_lambda, ...)
  fit <- path_of(object)
  check_fit(fit)
  check_number(noise_terms, "noise_terms", open = c(TRUE, FALSE))
  # A wrapper may pass on the three criteria as its own default.
  if (identical(criterion, path_rules[1:3])) criterion <- path_rules
  criterion <- read_choice(criterion, "criterion", path_rules)
  if (criterion == "pivotal") return(pivotal_lambda(fit, noise_terms))
  fit$lambda[least_scores(fit, information(fit)[[criterion]])]
}

# The rules that need only a path, and those that need a cross-validation.
path_rules <- c("bic", "aic", "hbic", "pivotal")
cv_rules <- c("min", "1se")

#' The information criteria of every fit
#' @param fit (fspg)
#' @noRd
information <- function(fit) {
  n <- fit$size
  count <- charged_terms(fit) + intercept_count(fit)
  deviance <- -2 * log_likelihood(fit)
  bic <- deviance + log(n) * count
  # The search among many candidates is paid for once by each group, whatever its size.
  groups <- fit[["groups"]]
  candidates <- if (is.null(groups)) length(fit$column_scale) else nlevels(groups)
  found <- if (is.null(groups)) as.vector(fit$df) else selected_groups(fit, seq_along(count))
  found <- found * pmax(charged_terms(fit), 1) / pmax(as.vector(fit$df), 1)
  search <- log(n) * max(log(candidates) - 1, 0) * (found + fit$intercept)
  list(aic = deviance + 2 * count, bic = bic, hbic = bic + search)
}

#' For each tau, the position of the lambda of least score. Fits that nearly interpolate are passed
#' over.
#' @param fit (fspg)
#' @param scores (numeric) A criterion for each of its fits.
#' @noRd
least_scores <- function(fit, scores) {
  scores <- matrix(scores, length(fit$lambda))
  sizes <- matrix(fit$df + fit$intercept, length(fit$lambda))
  rows <- fit$size - (intercept_count(fit) - fit$intercept)
  vapply(seq_along(fit$tau), function(k) {
    allowed <- which(sizes[, k] <= max(rows / 2, min(sizes[, k])))
    allowed[first_minimum(scores[allowed, k])]
  }, 0L)
}

#' The asymmetric Laplace log-likelihood of every fit
#' @param fit (fspg)
#' @noRd
log_likelihood <- function(fit) {
  tau <- rep(fit$tau, each = length(fit$lambda))
  fit$size * (log(tau * (1 - tau)) - 1 - log(as.vector(fit$loss)))
}
