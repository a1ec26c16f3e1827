#' Fit a sparse quantile regression with differential privacy
#'
#' Fits from noisy sums alone, so that the fit, and all that the analyst sees on the way, is
#' (`epsilon`, `delta`)-differentially private for adding or removing one row. Served holders
#' enforce that themselves, with [privacy_budget()]. Given rows, it runs the same holders in this
#' process, so that a study can be planned on simulated data. `vignette("private", "fspg")` says
#' what is promised, what is not, and how many rows a useful fit needs.
#'
#' ```r
#' private_fspg(clients, ..., epsilon)                # from connect_clients()
#' private_fspg(formula, clients, ..., epsilon)       # whose holders offer columns
#' private_fspg(formula, data, ..., epsilon, bounds)  # a data frame, or a list of them
#' private_fspg(x, y, ..., epsilon, bounds)           # matrices and vectors, or lists of them
#' ```
#'
#' Every call spends its `epsilon`, and gives a different answer: the noise is cryptographic, and
#' `set.seed()` has no effect. Nothing is spent unless every holder can afford the whole fit. What
#' has been spent stays spent if a holder fails on the way. A fit takes at most 58 rounds.
#'
#' A fit first reserves its cost at each holder. So of two that start together and cannot both be
#' paid for, one runs and the other is refused, having spent nothing. What a fit does not spend is
#' released when it ends, or else expires 10 seconds after the `timeout` of [connect_clients()], and
#' within 10 minutes. Holders of fspg 0.2.0 take no reservations.
#'
#' @inheritParams fspg
#' @param tau (numeric) Quantile levels, between 0 and 1. Several share the rounds, and divide the
#'   budget.
#' @param lambda (number or NULL) The penalty's strength on standardised columns. There is no path,
#'   since every fit is paid for. `NULL` takes, for each tau, a level that a term without effect
#'   rarely passes through sampling error and noise. 0 keeps every term.
#' @param gamma (number or NULL) The concavity, as in [fspg()]. Where the loss is flat, as in the
#'   tails, it is raised so that the penalty bends no faster than the loss, which steadies the fit.
#' @param epsilon,delta (number) The most that this fit may spend.
#' @param bounds (list) With a formula, as in [privacy_budget()]. With matrices,
#'   `list(x = , y = )`, where `y` is `c(lower, upper)`, and `x` is one such pair or a matrix with a
#'   row for each column. They are never filled in from the rows. Served holders set their own.
#' @param honest (count) Above 1, the clients share their noise, as in [privacy_budget()]. Served
#'   holders set their own.
#' @param weights (numeric, list, column or NULL) Weights of rows, which need `bounds` too. Privacy
#'   is for a row, whatever its weight, so weights far below their upper bound make a fit noisier.
#' @param client (vector, column or NULL) The client of each row. Each client adds its own noise.
#'   The rows may not show who or how many the clients are, so list them as text in `bounds`, under
#'   the column's name or as `client`. Otherwise the fit has the noise of one, and names none.
#' @param clients (fspg_clients) Served private clients, in place of `x` or of a formula's `data`.
#'   See [fspg_offers] for the models that they take.
#' @param subset (logical or NULL) With a formula, a condition on each row's own values, such as
#'   `age > 60`.
#'
#' @return A list of class `private_fspg`, for `coef()`, `predict()`, `tidy()`, `glance()` and
#'   `print()`. Methods that need exact sums, such as intervals and losses, refuse it. Its fields
#'   are all private, and include:
#' * `privacy`: the `epsilon`, `delta` and `rho` that were spent at each holder, and `honest`.
#' * `tau`, and for each its `lambda` and `df` (terms selected), and `converged`. That is `FALSE`,
#'   with a warning, where the last gradients are larger than noise and sampling error explain.
#' * `size`, `column_scale` and `response_scale`: noisy estimates of the number of rows, each
#'   counted as its weight over the weights' bound, and of standard deviations. `size_noise` is the
#'   standard deviation of the noise in `size`.
#' * `rounds`, `clients` and `format`, as in [fspg()].
#' @seealso [privacy_left()], [predict.private_fspg()]
#' @examplesIf requireNamespace("sodium", quietly = TRUE)
#' # Would four wards with 5,000 stays each give a useful fit?
#' wards <- c("north", "south", "east", "west")
#' stays <- data.frame(ward = wards, age = runif(20000, 20, 90), pulse = runif(20000, 50, 120))
#' stays$days <- pmin(stays$age / 10 + rexp(20000, 0.5), 40)
#' fit <- private_fspg(
#'   days ~ age + pulse, stays, client = "ward", tau = 0.9, epsilon = 1,
#'   bounds = list(days = c(0, 40), age = c(18, 100), pulse = c(30, 200), ward = wards)
#' )
#' fit
#' predict(fit, data.frame(age = 70, pulse = 80))
#' @export
private_fspg <- function(x, y, tau = 0.5, penalty = c("mcp", "scad", "lasso"), lambda = NULL,
                         gamma = NULL, ..., epsilon, delta = 1e-6, bounds, honest = 1,
                         penalty_factor = NULL, weights = NULL, client = NULL, formula, data = NULL,
                         clients, subset = NULL) {
  for (name in intersect(...names(), c("groups", "client_effects"))) {
    fspg_abort("A private fit takes no `", name, "`. Only `fspg()` and `cv_fspg()` do.")
  }
  refuse_unknown(private_fspg, ...)
  need_sodium()
  call <- match.call()
  check_guarantee(if (!missing(epsilon)) epsilon, delta)
  check_count(honest, "honest")
  settings <- private_settings(tau, penalty, lambda, gamma)
  input <- read_input(environment(), call, parent.frame())
  input$given$client_column <- client_column(call[["client"]])
  holders <- read_private_clients(
    input, if (!missing(bounds)) bounds, if (!missing(honest)) honest, epsilon, delta
  )
  fit <- fit_privately(holders, settings, penalty_factor, epsilon, delta, sodium::random)
  for (note in shortfall_note(fit)) fspg_warn(note, class = "fspg_not_converged")
  fit$call <- portable_call(call, quote(private_fspg), list(
    formula = if (inherits(input$x, "formula")) input$x else input$given[["formula"]],
    data_first = input$given$data_first
  ))
  fit
}

#' What to say of a private fit that stopped short, if it did
#' @param fit (private_fspg) One from fspg 0.2.0 has no `converged`.
#' @noRd
shortfall_note <- function(fit) {
  if (all(fit$converged)) return(NULL)
  paste0(
    "The noisy gradient shows that this fit stopped short of the minimum, at tau ",
    listed(as.character(fit$tau[!fit$converged])), ", so its coefficients may be far off. Nearly ",
    "dependent columns are the usual cause. Make a common level the reference, centre a variable ",
    "before squaring it, or use fewer terms or a larger `epsilon`."
  )
}

#' Check the settings of a private fit
#' @param tau,penalty,lambda,gamma (any) As in `private_fspg()`.
#' @noRd
private_settings <- function(tau = 0.5, penalty = "mcp", lambda = NULL, gamma = NULL) {
  check_number(tau, "tau", upper = 1, open = c(TRUE, TRUE), several = TRUE)
  most <- private_limits()$max_queries
  if (length(tau) > most) fspg_abort("A private fit takes at most ", most, " values of `tau`.")
  if (!is.null(lambda)) check_number(lambda, "lambda", context = ", as a private fit has no path")
  penalty <- read_choice(penalty, "penalty", c("mcp", "scad", "lasso"))
  gamma <- gamma %||% if (penalty == "scad") 3.7 else 3
  check_number(gamma, "gamma", c(mcp = 1, scad = 2, lasso = 0)[[penalty]], open = c(TRUE, FALSE))
  list(tau = as_grid(tau, decreasing = FALSE), penalty = penalty, lambda = lambda, gamma = gamma)
}

private_format <- 1L

#' A private fit, without its call
#' @param clients (fspg_private_clients)
#' @param settings (list) From `private_settings()`.
#' @param penalty_factor (any) As in `private_fspg()`.
#' @param epsilon,delta (number) The most to spend.
#' @param random (function) Gives random bytes.
#' @noRd
fit_privately <- function(clients, settings, penalty_factor, epsilon, delta, random) {
  columns <- clients$declarations[[1L]]$columns
  terms <- columns$name[-1L]
  order <- column_order(columns)
  predictors <- order[-1L] - 1L
  design <- list(columns = terms, blueprint = clients$blueprint)
  settings$factor <- read_penalty_factor(penalty_factor, design)[predictors]
  ends <- function(end) {
    lapply(clients$declarations, function(own) own$columns[[end]][column_order(own$columns)])
  }
  before <- clients$traffic[["rounds"]]
  spending <- new_spending(clients, epsilon, delta, random)
  on.exit(release_budget(spending))
  reserve_budget(spending)
  scales <- private_scales(spending, Reduce(pmin, ends("lower")), Reduce(pmax, ends("upper")))
  fits <- private_solve(spending, scales, settings)

  coefficients <- matrix(0, length(order), length(fits), dimnames = list(c("(Intercept)", terms)))
  coefficients[order, ] <- vapply(fits, original_units, numeric(length(order)), scales)
  rho <- spending$budget - spending$left
  structure(class = "private_fspg", list(
    format = private_format, tau = settings$tau, lambda = vapply(fits, `[[`, 0, "lambda"),
    coefficients = coefficients, df = colSums(coefficients[-1L, , drop = FALSE] != 0),
    penalty = settings$penalty,
    gamma = if (settings$penalty == "lasso") NA_real_ else settings$gamma,
    privacy = list(
      epsilon = min(epsilon_of(rho, delta), epsilon), delta = delta, rho = rho,
      honest = clients$stands_for$honest %||% spending$honest
    ),
    converged = vapply(fits, `[[`, NA, "converged"),
    size = max(scales$count, 0), size_noise = scales$count_noise, response_scale = scales$scale[1L],
    column_scale = stats::setNames(scales$scale[-1L][order(predictors)], terms),
    rounds = clients$traffic[["rounds"]] - before,
    clients = (clients$stands_for %||% clients)$names, blueprint = clients$blueprint
  ))
}

#' One tau's coefficients in the data's units, with the intercept first
#' @param fit (list) From `private_solve()`.
#' @param scales (list) From `private_scales()`.
#' @noRd
original_units <- function(fit, scales) {
  slopes <- replace(0 * scales$scale[-1L], fit$active, fit$mean_w[-1L]) * scales$scale[1L] /
    scales$scale[-1L]
  at_centre <- scales$centre[1L] + scales$scale[1L] * fit$mean_w[1L]
  c(at_centre - sum(slopes * scales$centre[-1L]), slopes)
}
