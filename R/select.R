#' Choose lambda by an information criterion
#'
#' Scores every fit on a path from what the fit already holds, so it takes no further rounds.
#'
#' With \eqn{n} observations, \eqn{p} columns, mean check loss \eqn{L} and \eqn{k} non-zero
#' coefficients, the intercept included, each criterion is \eqn{2 n \log L + k C}{2 n log(L) + k C}:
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
#' @return The chosen lambda for each tau. [summary.fspg()] has the criteria of every fit.
#' @references Lee, E. R., Noh, H. and Park, B. U. (2014). Model selection via Bayesian information
#'   criterion for quantile regression models. *Journal of the American Statistical Association*,
#'   109, 216-229.
#' @examples
#' fit <- fspg(ViolentCrimesPerPop ~ . - community, crime, client = "state")
#' select_lambda(fit, "hbic")
#' tidy(fit, lambda = "hbic", zeros = FALSE)
#' @export
select_lambda <- function(object, criterion = c("bic", "aic", "hbic")) {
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

#' The information criteria of every fit
#' @param fit (fspg) A fit.
#' @noRd
information <- function(fit) {
  n <- fit$size
  cost <- list(aic = 2, bic = log(n), hbic = log(n) * max(log(length(fit$column_scale)), 1))
  lapply(cost, function(each) as.vector(2 * n * log(fit$loss) + each * (fit$df + fit$intercept)))
}
