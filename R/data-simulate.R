#' Simulate the paper's clients
#'
#' Draws the synthetic data of Mirzaeifard, Ghaderyan and Werner (2024), in which a few of many
#' correlated predictors matter and every client has its own level of noise. The defaults are those
#' of the paper's first scenario.
#'
#' The predictors are standard normal, with correlation `0.5^abs(i - j)`, and the first is then made
#' uniform on (0, 1). Each `active` predictor has coefficient 1, and every coefficient is disturbed
#' by a normal draw with standard deviation 0.001. The response has two independent normal noises:
#' one with standard deviation `0.7 * x1`, and one whose standard deviation is the absolute value of
#' a standard normal drawn once for each client.
#'
#' The paper's target adds the quantiles of the two noises: `0.7 * qnorm(tau)` to the first slope,
#' and the quantile of all the clients' noise as the intercept. That is not the quantile of their
#' sum, so away from the median the error against this target does not fall to zero, however many
#' rows there are.
#'
#' @param clients (count) The number of clients.
#' @param rows (count) The rows of each client: one number, or one for each.
#' @param predictors (count)
#' @param active (integer) The predictors with coefficient 1. There may be none.
#' @param tau (numeric) The quantile levels of the target. The data do not depend on them.
#'
#' @return A list of
#' * `x` and `y`: a matrix and a vector for each client, ready for [fspg()].
#' * `coefficients`: the target, intercept first. It has a column for each `tau` if there are
#'   several.
#' * `active`: as given, sorted.
#' * `noise`: the standard deviation of each client's own noise.
#' @seealso `vignette("study", package = "fspg")` reruns the paper's study with these data.
#' @examples
#' set.seed(1)
#' data <- simulate_clients(tau = 0.7)
#' fit <- fspg(data$x, data$y, tau = 0.7, lambda = 0.055, gamma = 2.4, standardize = FALSE)
#' round(cbind(estimate = coef(fit), target = data$coefficients)[coef(fit) != 0, ], 2)
#' @export
simulate_clients <- function(clients = 20, rows = 10, predictors = 100, active = c(6, 12, 15, 20),
                             tau = 0.55) {
  check_count(clients, "clients")
  check_count(rows, "rows", several = TRUE)
  check_count(predictors, "predictors")
  check_number(tau, "tau", upper = 1, open = c(TRUE, TRUE), several = TRUE)
  check_active(active, predictors)
  if (!length(rows) %in% c(1, clients)) {
    fspg_abort(
      "`rows` must be one number, or one for each of the ", counted(clients, "client"), ", not ",
      counted(length(rows), "number"), "."
    )
  }
  total <- sum(as.double(rows)) * clients / length(rows)
  # The rows are held whole, and again by client.
  check_memory(
    total * (16 * predictors + 40) + 500 * clients + 16 * predictors * length(tau),
    paste0(
      "A draw of ", counted(total, "row"), " (`clients` times `rows`) and ",
      counted(predictors, "column"), " (`predictors`)"
    ),
    "Lower one of them."
  )
  rows <- rep_len(rows, clients)
  client <- rep(seq_len(clients), rows)
  n <- length(client)

  x <- matrix(stats::rnorm(n * predictors), n)
  for (j in seq_len(predictors)[-1]) x[, j] <- 0.5 * x[, j - 1] + sqrt(0.75) * x[, j]
  x[, 1] <- stats::pnorm(x[, 1])
  colnames(x) <- paste0("x", seq_len(predictors))
  slopes <- stats::rnorm(predictors, sd = 1e-3) + seq_len(predictors) %in% active
  noise <- abs(stats::rnorm(clients))
  y <- as.vector(x %*% slopes + 0.7 * x[, 1] * stats::rnorm(n) + noise[client] * stats::rnorm(n))

  target <- vapply(tau, function(level) {
    c(mixture_quantile(level, noise, rows), slopes[1] + 0.7 * stats::qnorm(level), slopes[-1])
  }, numeric(predictors + 1))
  dimnames(target) <- list(c("(Intercept)", colnames(x)), paste0("tau=", tau))
  list(
    x = lapply(split(seq_len(n), client), function(own) x[own, , drop = FALSE]),
    y = split(y, client),
    coefficients = drop(target),
    active = sort(as.integer(active)),
    noise = noise
  )
}

#' Refuse anything but distinct positions among the predictors
#' @param active (any), predictors (count)
#' @noRd
check_active <- function(active, predictors) {
  if (!length(active)) return(invisible())
  check_count(active, "active", several = TRUE)
  if (max(active) > predictors) {
    fspg_abort(
      "`active` names predictor ", max(active), ", but `predictors` is ", predictors,
      ". Change one of them."
    )
  }
  if (anyDuplicated(active)) {
    fspg_abort("`active` names predictor ", active[anyDuplicated(active)], " twice.")
  }
}

#' A quantile of a mixture of normal distributions with mean 0
#' @param tau (number), sd,weight (numeric)
#' @noRd
mixture_quantile <- function(tau, sd, weight) {
  excess <- function(q) stats::weighted.mean(stats::pnorm(q, sd = sd), weight) - tau
  stats::uniroot(excess, range(stats::qnorm(tau, sd = sd)) + c(-1, 1), tol = 1e-12)$root
}
