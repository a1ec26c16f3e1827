#' Choose lambda by cross-validation
#'
#' Fits the path to all rows and to every training set, all in the same rounds, and scores each
#' lambda by its held-out check loss. Each training set is standardised on its own rows. With MCP
#' or SCAD, its fits can be other local minima than those that [fspg()] finds on the same rows.
#'
#' @inheritParams fspg
#' @param nfolds (count) The number of folds. They are drawn within each client from R's generator,
#'   so `set.seed()` repeats them. The number of rows gives leave-one-out. Any clusters, or a
#'   design's sampling units, are kept whole.
#' @param foldid (vector, list, column, `"client"` or NULL) The fold of each row, in the shape of
#'   `y`, or `"client"` to leave out one client at a time. It overrides `nfolds`.
#'
#' @return A list of class `cv_fspg`, which holds no rows of data. Its fields include:
#' * `fit`: the [fspg()] fit to all rows. `lambda` and `tau` are its grids.
#' * `loss` and `se`: the weighted mean of the held-out check loss and its standard error over the
#'   folds, for each lambda. With several taus they are matrices with a column for each.
#' * `lambda_min`: for each tau, the lambda of least loss. There is a note if it is at an end of
#'   the grid, and a longer grid could help.
#' * `lambda_1se`: for each tau, the largest lambda within one standard error of that loss.
#' * `proved`: for each lambda and tau, whether the gap of every fold's fit is a proved bound.
#' * `rounds`: every exchange with the clients.
#' * `nfolds`, and `format`, the version of this layout.
#' @seealso [client_loss()] for each client's held-out loss; [coef.cv_fspg()], [predict.cv_fspg()]
#'   and [plot.cv_fspg()].
#' @examples
#' set.seed(1)
#' cv <- cv_fspg(ViolentCrimesPerPop ~ . - community, crime, client = "state", nfolds = 5)
#' cv
#' plot(cv)
#' tidy(cv, lambda = "1se", zeros = FALSE)
#' predict(cv, crime[1:3, ])
#' @export
cv_fspg <- function(x, y, tau = 0.5, penalty = c("mcp", "scad", "lasso"), lambda = NULL,
                    gamma = NULL, ..., nlambda = 50, lambda_min_ratio = NULL, alpha = 1,
                    penalty_factor = NULL, weights = NULL, offset = NULL, client = NULL,
                    intercept = TRUE, standardize = TRUE, smoothing = 0, method = "accelerated",
                    control = fspg_control(), nfolds = 10, foldid = NULL,
                    formula, data = NULL, na.action = NULL, clients, # nolint: object_name_linter.
                    weight_type = NULL, subset, contrasts = NULL, start = NULL, groups = NULL,
                    client_effects = FALSE, cluster = NULL, design = NULL, dfmax = Inf) {
  refuse_unknown(cv_fspg, ...)
  call <- match.call()
  settings <- read_settings(environment())
  federation <- read_federation(environment(), call, parent.frame())
  folds <- plan_cv(federation, nfolds, federation$leave_client_out)
  call <- portable_call(call, quote(cv_fspg), federation)
  path_call <- call[!names(call) %in% c("nfolds", "foldid")]
  path_call[[1L]] <- quote(fspg)
  result <- fit_federation(federation, settings, path_call, folds, start)
  cv <- new_cv_fspg(result$fit, result$cv, call)
  fspg_note(cv$notes)
  cv
}

#' A cross-validation from the engine's held-out sums
#' @param fit (fspg) The fit to all rows.
#' @param sums (list) The engine's `cv`.
#' @param call (call) From `portable_call()`.
#' @noRd
new_cv_fspg <- function(fit, sums, call) {
  scored <- sums$fold_weight > 0
  share <- sums$fold_weight[scored] / sum(sums$fold_weight)
  totals <- matrix(sums$fold_loss, ncol = length(scored))[, scored, drop = FALSE]
  means <- sweep(totals, 2L, sums$fold_weight[scored], "/")
  loss <- drop(means %*% share)
  se <- sqrt(drop((means - loss)^2 %*% share) / (sum(scored) - 1))
  dim(loss) <- dim(se) <- c(length(fit$lambda), length(fit$tau))
  best <- apply(loss, 2L, first_minimum)
  simplest <- vapply(seq_along(best), function(k) {
    min(which(loss[, k] <= loss[best[k], k] + se[best[k], k]), best[k])
  }, 0L)
  structure(list(
    format = fit_format, call = call, fit = fit, lambda = fit$lambda, tau = fit$tau,
    loss = by_fit(loss, fit$tau), se = by_fit(se, fit$tau),
    lambda_min = fit$lambda[best], lambda_1se = fit$lambda[simplest],
    converged = by_fit(sums$converged, fit$tau), proved = by_fit(sums$proved, fit$tau),
    rounds = fit$rounds, bytes = fit$bytes,
    nfolds = length(scored), notes = grid_end_notes(best, loss, fit),
    held_out = list(
      weight = sums$client_weight, loss = sums$client_loss, covered = sums$client_covered,
      tied = sums$client_tied
    )
  ), class = "cv_fspg")
}

#' A fit's method as that of a cross-validation, for which `lambda` is "min" by default
#' @param method (function)
#' @noRd
for_cv <- function(method) {
  formals(method)$lambda <- "min"
  method
}

#' The first of the least values, so that rounding never decides between equal models
#' @param values (numeric) A score for each lambda, largest lambda first.
#' @noRd
first_minimum <- function(values) {
  least <- min(values, na.rm = TRUE)
  which(values == least | values <= least + 1e-10 * abs(least))[1L]
}
