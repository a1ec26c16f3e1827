# Ordinary designs on which a sandwich with one bandwidth fails. In each the slope of `x` is
# studied.

#' A design
#' @param label (string)
#' @param draw (function) Gives a data frame with `y`, `x`, and perhaps other predictors, the
#'   cluster `id`, the weight `w` or the `stratum`.
#' @param slope (function) The true slope at each tau.
#' @param tau (numeric) With several, the band is uniform.
#' @param lambda (number)
#' @param tied (flag) Whether the response is in whole numbers.
#' @param errors (list) Arguments of `infer_terms()`.
#' @noRd
interval_design <- function(label, draw, slope, tau = 0.5, lambda = 0, tied = FALSE,
                            errors = list()) {
  as.list(environment())
}

constant <- function(slope) function(tau) slope
other_columns <- function(n, p) as.data.frame(matrix(rnorm(n * p), n))

noisy_group <- function(n = 1000, spread = 20) {
  x <- rep(0:1, c(0.9, 0.1) * n)
  data.frame(x, y = rnorm(n, sd = 1 + (spread - 1) * x))
}
lognormal_noise <- function() {
  x <- rlnorm(1000, 0, 1.5)
  data.frame(x, y = x * rnorm(1000, 1, 0.3))
}
thirty_clusters <- function() {
  id <- rep(1:30, rep(c(5, 15, 30), 10))
  x <- rnorm(30)[id] + rnorm(500, sd = 0.5)
  data.frame(id, x, y = x + rnorm(30)[id] + rnorm(500))
}
widening <- function() {
  x <- runif(400, 0, 2)
  data.frame(x, y = x + (1 + x) * rnorm(400))
}

# The methods were chosen on these.
tuning_designs <- list(
  interval_design("A tenth of rows have 20 times the spread", noisy_group, constant(0)),
  interval_design("The same, after selection among 40", lambda = 0.1, slope = constant(0),
                  function() cbind(noisy_group(), other_columns(1000, 39))),
  interval_design("Noise in proportion to a lognormal column", lognormal_noise, constant(1)),
  interval_design("A lognormal column, even noise", slope = constant(1), function() {
    x <- rlnorm(500, 0, 1.5)
    data.frame(x, y = x + rnorm(500))
  }),
  interval_design("Spread least at the middle of x", slope = constant(1), function() {
    x <- rnorm(500)
    data.frame(x, y = x + (0.2 + abs(x)) * rnorm(500))
  }),
  interval_design("Whole numbers, no effect", slope = constant(0), tied = TRUE, function() {
    data.frame(x = rep(0:1, 500), y = round(rnorm(1000, 120 + runif(1), 5)))
  }),
  interval_design("30 unequal clusters", thirty_clusters, constant(1)),
  interval_design("The same, by the bootstrap", thirty_clusters, constant(1),
                  errors = list(se = "bootstrap", draws = 200)),
  interval_design("Survey weights of 2, 5 and 12", slope = constant(1), function() {
    x <- rnorm(400)
    data.frame(x, y = x + rnorm(400), w = sample(c(2, 5, 12), 400, TRUE))
  }),
  interval_design("Uniform over 5 taus, widening spread", widening, function(tau) 1 + qnorm(tau),
                  tau = c(0.1, 0.25, 0.5, 0.75, 0.9), errors = list(uniform = TRUE, draws = 200))
)

# These were written down before any was run, and no method was changed to suit them.
held_out_designs <- list(
  interval_design("Spread exponential in x, t errors, 5 columns", slope = constant(1), function() {
    x <- rnorm(600)
    cbind(x, y = x + exp(0.7 * x) * rt(600, 4), other_columns(600, 4))
  }),
  interval_design("Upper tail, a fifth of rows 6 times as skewed", tau = 0.85, function() {
    x <- rbinom(800, 1, 0.2)
    data.frame(x, z = runif(800), y = (1 + 5 * x) * rexp(800))
  }, function(tau) 5 * qexp(tau)),
  interval_design("Counts shifted by 1, with a covariate", tau = 0.75, tied = TRUE, function() {
    x <- rbinom(600, 1, 0.4)
    data.frame(x, z = rnorm(600), y = x + rpois(600, runif(1, 3, 6)))
  }, constant(1)),
  interval_design("60 patients with 2 to 12 visits", tau = 0.25, slope = constant(0.5), function() {
    id <- rep(1:60, sample(2:12, 60, TRUE))
    x <- rep(0:1, 30)[id]
    visit <- sequence(tabulate(id))
    data.frame(id, x, visit, y = 0.5 * x + 0.1 * visit + rnorm(60)[id] + 0.6 * rt(length(id), 5))
  }),
  interval_design("A survey of 8 strata with 5 units each", slope = constant(1), function() {
    id <- rep(1:40, each = 12)
    stratum <- (id + 4) %/% 5
    x <- 0.6 * rnorm(40)[id] + rnorm(480)
    data.frame(id, stratum, x, w = 10 + 5 * stratum, y = x + 0.6 * rnorm(40)[id] + rnorm(480))
  }, errors = list(draws = 200))
)

#' The inference about `x` in one data set
#' @param design (list), rows (data.frame)
#' @noRd
infer_design <- function(design, rows) {
  model <- reformulate(setdiff(names(rows), c("y", "id", "w", "stratum")), "y")
  source <- if (is.null(rows[["stratum"]])) {
    list(data = rows, weights = rows[["w"]])
  } else {
    list(design = survey::svydesign(~id, strata = ~stratum, weights = ~w, data = rows))
  }
  cluster <- if (is.null(rows[["stratum"]])) list(cluster = rows[["id"]])
  settings <- list(tau = design$tau, lambda = design$lambda, weight_type = "sampling")
  fit <- do.call(fspg, c(model, source, settings))
  suppressWarnings(do.call(infer_terms, c(list(fit, "x"), source, cluster, design$errors)))
}
