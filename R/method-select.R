#' Choose lambda by an information criterion
#'
#' Scores every fit on a path from what the fit already holds, so it takes no further rounds.
#'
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
#' Whole weights count as repeated rows in \eqn{n}; otherwise it is the number of rows with positive
#' weight. A fit with \eqn{k > n / 2} is passed over, unless all are such: its loss nears 0, and
#' every criterion would choose it. Ties go to the larger lambda.
#'
#' @param object (fspg or cv_fspg) A path from [fspg()], or the one inside a [cv_fspg()].
#' @param criterion (string) `"bic"`, `"aic"` or `"hbic"`, the high-dimensional BIC.
#' @param ... (empty) An unknown argument is an error.
#' @return `select_lambda()` returns the chosen lambda for each tau. `logLik()` has a value for each
#'   fit, ordered as in [coef.fspg()], and so do [AIC()] and [BIC()]. [summary.fspg()] lists all
#'   three criteria.
#' @references Lee, E. R., Noh, H. and Park, B. U. (2014). Model selection via Bayesian information
#'   criterion for quantile regression models. *Journal of the American Statistical Association*,
#'   109, 216-229.
#' @examples
#' fit <- fspg(ViolentCrimesPerPop ~ . - community, crime, client = "state")
#' select_lambda(fit, "hbic")
#' tidy(fit, lambda = "hbic", zeros = FALSE)
#' @export
select_lambda <- function(object, criterion = c("bic", "aic", "hbic"), ...) {
  refuse_unknown(select_lambda, ...)
  fit <- path_of(object)
  check_fit(fit)
  criterion <- read_choice(criterion, "criterion", c("bic", "aic", "hbic"))
  scores <- matrix(information(fit)[[criterion]], length(fit$lambda))
  sizes <- matrix(fit$df + fit$intercept, length(fit$lambda))
  vapply(seq_along(fit$tau), function(k) {
    allowed <- which(sizes[, k] <= max(fit$size / 2, min(sizes[, k])))
    fit$lambda[allowed[first_minimum(scores[allowed, k])]]
  }, 0)
}

#' @rdname select_lambda
#' @importFrom stats logLik
#' @export
logLik.fspg <- function(object, ...) {
  refuse_unknown(logLik.fspg, ...)
  check_fit(object)
  tau <- rep(object$tau, each = length(object$lambda))
  structure(
    object$size * (log(tau * (1 - tau)) - 1 - log(as.vector(object$loss))),
    df = as.vector(object$df) + object$intercept, nobs = object$size, class = "logLik"
  )
}

#' The information criteria of every fit
#' @param fit (fspg) A fit.
#' @noRd
information <- function(fit) {
  n <- fit$size
  cost <- list(aic = 2, bic = log(n), hbic = log(n) * max(log(length(fit$column_scale)), 1))
  likelihood <- logLik.fspg(fit)
  lapply(cost, function(each) -2 * as.vector(likelihood) + each * attr(likelihood, "df"))
}
