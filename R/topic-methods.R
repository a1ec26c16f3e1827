#' The fitting methods
#'
#' `method` in [fspg()] and [cv_fspg()] chooses how the objective is minimised. Use the default,
#' `"accelerated"`, to analyse data. The others are the iteration of Mirzaeifard, Ghaderyan and
#' Werner (2024) and those that it is compared with. They are for research on the algorithms, and
#' seldom reach the default tolerance.
#'
#' Below, `k` counts iterations from 1 at each lambda, `n` is the number of rows (or their total
#' weight), `g` is the gradient of the summed loss, and `E` is the largest eigenvalue of `X'X`, with
#' its column of ones. `s` is the response's robust scale, `IQR / 1.349`. Under `standardize = TRUE`
#' all of these are taken after scaling, so `s` is 1. `beta`, `c`, `d` and `mu` are arguments of
#' [fspg_control()].
#'
#' \describe{
#'   \item{`"accelerated"`}{Proximal Newton steps on a smoothed loss. The smoothing shrinks with
#'     progress, and each fit ends with a proof of its gap.}
#'   \item{`"plain"`}{The paper's Algorithm 1. With `sigma = c * k^d`, and the loss smoothed by
#'     `beta / k^d`, each iteration sets `w` to `prox(w - g / sigma; n / sigma)`. By default
#'     `c = E / (2 * beta)`.}
#'   \item{`"fhpg"`}{Federated Huber proximal gradient: the same step, with the smoothing fixed at
#'     `mu` (by default 0.5) and `sigma = E / (2 * mu)`. It minimises the smoothed objective, not
#'     the exact one.}
#'   \item{`"fpg"`}{Federated proximal gradient, which the paper also calls PGD: the same step along
#'     a sub-gradient of the unsmoothed loss, with `sigma = c * k^d`. By default
#'     `c = E / (6.4 * s)`.}
#'   \item{`"sub"`}{A step of length `1 / (c * k^d)` along a sub-gradient of the loss and of `n`
#'     times the penalty. It gives no exact zeros, so it selects nothing. A ridge term is taken at
#'     the new point, which keeps it stable. By default `c = E / (3.2 * s)`.}
#'   \item{`"siad"`}{The single-loop smoothing ADMM of Mirzaeifard and others (2023). It splits off
#'     `z = y - X w`. Each iteration makes one proximal sweep over the coordinates of `w`, intercept
#'     last, a closed-form step on `z` with the loss smoothed by `beta / k^d`, and a dual step. The
#'     penalty parameter is `c * k^d`, by default with `c = 0.29 / s`. It starts from `z = y`, with
#'     the dual variable that is optimal there. It is centralised: it refuses remote clients, and
#'     keeps a dense copy of `x` for each fold and quantile, up to 4 GB in all.}
#' }
#'
#' Every method takes weights, offsets, folds, penalty factors, `alpha`, `intercept` and
#' `standardize`. All but the accelerated one start from 0, and then from the previous lambda. To
#' run a set number of iterations without a warning, use `fspg_control(tol = 0, max_rounds = )`.
#'
#' @section Our choices:
#' The paper gives no formulas or constants for `"fpg"`, `"sub"` and `"siad"`. The updates above are
#' our reading, and the defaults of `c` are ours. They gave the least estimation error over 10,000
#' iterations of the paper's first scenario, on draws that the study does not use. With them every
#' method comes within 5% of the lasso's optimum there. Other data may want another `c`.
#'
#' @references
#' Mirzaeifard, R., Ghaderyan, D. and Werner, S. (2024). Federated smoothing proximal gradient for
#' quantile regression with non-convex penalties. \doi{10.48550/arXiv.2408.05640}
#'
#' Mirzaeifard, R., Venkategowda, N. K. D., Gogineni, V. C. and Werner, S. (2023). Smoothing ADMM
#' for sparse-penalized quantile regression with non-convex penalties.
#' \doi{10.48550/arXiv.2309.03094}
#' @seealso `vignette("method", package = "fspg")` for the mathematics, and
#'   `vignette("study", package = "fspg")` for the comparison.
#' @examples
#' set.seed(1)
#' data <- simulate_clients()
#' sapply(c("plain", "fhpg", "fpg", "sub", "siad"), function(method) {
#'   fit <- fspg(data$x, data$y, tau = 0.55, penalty = "lasso", lambda = 0.055, method = method,
#'               standardize = FALSE, control = fspg_control(tol = 0, max_rounds = 1000))
#'   c(objective = fit$objective, terms = sum(coef(fit)[-1] != 0))
#' })
#' @name fspg_methods
NULL
