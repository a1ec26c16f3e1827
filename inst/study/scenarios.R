# The paper's six scenarios as four experiments: the first, second and fifth share their fits.
# An experiment has
#   last     the number of iterations
#   series   the curves: each a method and its arguments to fspg_control()
#   cases    a function that draws the problems of one draw
#   measure  a function of a case and a series, giving a data frame of `measure`, `at` and `value`

paper_gamma <- c(mcp = 2.4, scad = 3.1)
paper_tau <- c(0.55, 0.7)
paper_beta <- 4
active_counts <- c(1, 4, 7, 10, 13, 16, 19)

#' One curve of a figure. The dots go to `fspg_control()`.
#' @param method (string) A method of `fspg()`.
#' @param alone (flag) Whether each client fits alone.
#' @noRd
series <- function(method, ..., alone = FALSE) {
  list(method = method, control = list(...), alone = alone)
}

rivals <- list(
  accelerated = series("accelerated"), plain = series("plain"),
  fpg = series("fpg"), sub = series("sub"), siad = series("siad")
)

#' Six iterations in each power of ten, and the last
#' @param last (count) The number of iterations.
#' @noRd
kept_iterations <- function(last) unique(round(c(10^seq(0, log10(last), by = 1 / 6), last)))

#' Named measures, given in the dots, as a long data frame
#' @param at (numeric) Iterations, or numbers of terms.
#' @noRd
readings <- function(at, ...) {
  values <- list(...)
  data.frame(measure = rep(names(values), each = length(at)), at, value = unname(unlist(values)))
}

#' The coefficients (a column each) and smoothed objective at iterations `at`. The accelerated
#' method stops when it has converged, and keeps its last values from there on.
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @param series (list) From `series()`.
#' @param at (numeric) Iterations, or numbers of terms.
#' @param rows (integer or NULL) The rows to fit; NULL takes all.
#' @noRd
iterates <- function(case, series, at, rows = NULL) {
  tol <- if (series$method == "accelerated") 1e-4 else 0
  settings <- list(tol = tol, max_rounds = max(at), threads = 1, trace_at = sort(unique(at)))
  fit <- fspg::fspg(
    if (is.null(rows)) case$x else case$x[rows, ], if (is.null(rows)) case$y else case$y[rows],
    tau = case$tau, penalty = case$penalty, lambda = case$lambda,
    gamma = paper_gamma[[case$penalty]], standardize = FALSE, method = series$method,
    control = do.call(fspg::fspg_control, c(settings, series$control))
  )
  entry <- match(at, fit$trace$iteration)
  w <- t(fit$trace$coefficients[entry, , drop = FALSE])
  w[, at >= fit$iterations] <- stats::coef(fit)
  stopifnot(!anyNA(w))
  list(w = w, smoothed = fit$trace$smoothed[entry])
}

#' Every method sees only sums over all clients, so their rows are stacked for speed.
#' @noRd
synthetic_cases <- function(...) {
  data <- fspg::simulate_clients(..., tau = paper_tau)
  shared <- list(
    x = do.call(rbind, data$x), y = unlist(data$y, use.names = FALSE), lambda = 0.055,
    client = rep(seq_along(data$y), lengths(data$y)), active = data$active
  )
  grid <- expand.grid(penalty = names(paper_gamma), k = 1:2, stringsAsFactors = FALSE)
  Map(function(penalty, k) {
    c(shared, list(penalty = penalty, tau = paper_tau[k], target = data$coefficients[, k]))
  }, grid$penalty, grid$k)
}

#' The squared distance from the paper's target
#' @param w (matrix) Coefficients, a column for each iterate.
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @noRd
squared_error <- function(w, case) colSums((w - case$target)^2)

#' The first predictor scales the noise, so it is active at every quantile but the median.
#' @param w (matrix) Coefficients, a column for each iterate.
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @param threshold (number) The size above which a term counts as selected.
#' @noRd
selection_accuracy <- function(w, case, threshold = 0) {
  truth <- seq_len(ncol(case$x)) %in% c(1, case$active)
  colMeans((abs(w[-1, , drop = FALSE]) > threshold) == truth)
}

#' The norm of the sub-gradient in the paper's Theorem 2, after step k + 1 of the plain method.
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @param before (matrix) The iterates at `k`.
#' @param after (matrix) The iterates at `k + 1`.
#' @param k (numeric) Iterations.
#' @param d (number) The power of the schedule.
#' @noRd
subgradient_norm <- function(case, before, after, k, d) {
  x <- cbind(1, case$x)
  gradient <- function(w, step) {
    ratio <- sweep(case$y - x %*% w, 2, paper_beta / step^d, "/")
    -crossprod(x, pmin(pmax(ratio, -1), 1) / 2 + case$tau - 0.5)
  }
  sigma <- norm(x, "2")^2 / (2 * paper_beta) * (k + 1)^d
  kappa <- gradient(after, k + 2) - gradient(before, k + 1) + sweep(before - after, 2, sigma, "*")
  sqrt(colSums(kappa^2))
}

#' The least-squares slope of one logarithm on another
#' @param k (numeric) Iterations.
#' @param value (numeric) A positive value at each.
#' @noRd
log_log_slope <- function(k, value) stats::cov(log(k), log(value)) / stats::var(log(k))

#' Error and selection by iteration, and the rates at which the steps shrink
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @param series (list) From `series()`.
#' @param last (count) The number of iterations.
#' @noRd
measure_curves <- function(case, series, last) {
  k <- kept_iterations(last)
  w <- iterates(case, series, c(k, k + 1))$w
  before <- w[, seq_along(k)]
  after <- w[, -seq_along(k)]
  found <- readings(k, error = squared_error(before, case),
                    accuracy = selection_accuracy(before, case))
  if (series$method == "accelerated") return(found)

  step <- sqrt(colSums((after - before)^2))
  late <- k >= 100
  ends <- list(step = step[length(k)], step_slope = log_log_slope(k[late], step[late]))
  if (series$method == "plain") {
    kappa <- subgradient_norm(case, before, after, k, c(series$control$d, 0.5)[1])
    ends$subgradient_slope <- log_log_slope(k[late], kappa[late])
  }
  if (series$method == "sub") ends$thresholded <- selection_accuracy(before, case, 0.01)[length(k)]
  rbind(found, do.call(readings, c(list(last), ends)))
}

#' The last error, at the number of active terms
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @param series (list) From `series()`.
#' @param last (count) The number of iterations.
#' @noRd
measure_sparsity <- function(case, series, last) {
  readings(length(case$active), error = squared_error(iterates(case, series, last)$w, case))
}

#' Error by iteration; the mean over the clients if each fits alone
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @param series (list) From `series()`.
#' @param last (count) The number of iterations.
#' @noRd
measure_cooperation <- function(case, series, last) {
  k <- kept_iterations(last)
  groups <- if (series$alone) split(seq_along(case$y), case$client) else list(NULL)
  errors <- sapply(groups, function(rows) squared_error(iterates(case, series, k, rows)$w, case))
  readings(k, error = rowMeans(errors))
}

#' UCI's unnormalised file, with or without a header: the 99 complete predictors and the response.
#' @param file (string or NULL) The file; NULL takes the bundled data.
#' @noRd
read_crime <- function(file) {
  if (is.null(file)) return(as.matrix(fspg::crime[-(1:2)]))
  if (!file.exists(file)) stop("There is no file ", file, call. = FALSE)
  header <- grepl("ViolentCrimesPerPop", readLines(file, 1), ignore.case = TRUE)
  data <- utils::read.csv(file, header = header, na.strings = c("?", "NA"))
  if (ncol(data) != 147) {
    stop(file, " has ", ncol(data), " columns; UCI's unnormalised file has 147.", call. = FALSE)
  }
  # Columns 88 and 92, two interquartile ranges, are differences of other columns.
  data <- data[!is.na(data[[146]]), c(setdiff(6:129, c(88, 92)), 146)]
  as.matrix(data[!vapply(data, anyNA, NA)])
}

#' The paper does not say how it scaled the data. Here the training rows set every scale.
#' @param data (matrix) The predictors, and then the response.
#' @noRd
crime_cases <- function(data) {
  train <- sample(nrow(data), round(0.8 * nrow(data)))
  y <- data[, ncol(data)]
  y <- (y - stats::median(y[train])) / stats::mad(y[train])
  x <- data[, -ncol(data)]
  x <- scale(x, colMeans(x[train, ]), apply(x[train, ], 2, stats::sd))
  shared <- list(x = x[train, ], y = y[train], test_x = x[-train, ], test_y = y[-train])
  lapply(names(paper_gamma), function(name) c(shared, penalty = name, tau = 0.5, lambda = 0.01))
}

#' Training and test error by iteration, and how steadily they move
#' @param case (list) One problem: its data, penalty, tau and lambda.
#' @param series (list) From `series()`.
#' @param last (count) The number of iterations.
#' @noRd
measure_crime <- function(case, series, last) {
  k <- kept_iterations(last)
  path <- iterates(case, series, c(k, k + 1, k + 2))
  error <- function(x, y) matrix(colMeans((y - cbind(1, x) %*% path$w)^2), length(k))
  train <- error(case$x, case$y)
  found <- readings(k, error = train[, 1], test_error = error(case$test_x, case$test_y)[, 1])
  if (series$method == "accelerated") return(found)
  smoothed <- matrix(path$smoothed, length(k))
  rbind(found, readings(
    last,
    # A second difference, so that a steady fall does not count.
    fluctuation = mean(abs(train %*% c(1, -2, 1) / train[, 1])[k >= 100]),
    rises = mean(smoothed[, -1] > smoothed[, -3] * (1 + 1e-12))
  ))
}

#' Every experiment, by name
#' @param crime_file (string or NULL) UCI's unnormalised file; NULL takes the bundled data.
#' @noRd
experiments <- function(crime_file = NULL) {
  crime <- read_crime(crime_file)
  list(
    curves = list(
      scenarios = c(1, 2, 5), last = 10000, measure = measure_curves,
      series = c(rivals, lapply(c(d_0.3 = 0.3, d_0.7 = 0.7, d_0.9 = 0.9), function(d) {
        series("plain", d = d)
      })),
      cases = function() synthetic_cases(clients = 20, rows = 10, predictors = 100)
    ),
    sparsity = list(
      scenarios = 3, last = 10000, measure = measure_sparsity, series = rivals,
      cases = function() {
        unlist(recursive = FALSE, lapply(active_counts, function(count) {
          synthetic_cases(clients = 10, rows = 10, predictors = 20, active = sample(2:20, count))
        }))
      }
    ),
    cooperation = list(
      scenarios = 4, last = 2000, measure = measure_cooperation,
      series = c(
        rivals[c("accelerated", "plain")],
        lapply(c(fhpg_0.5 = 0.5, fhpg_1 = 1, fhpg_2 = 2), function(mu) series("fhpg", mu = mu)),
        list(alone = series("plain", alone = TRUE))
      ),
      cases = function() synthetic_cases(clients = 10, rows = 100, predictors = 100)
    ),
    crime = list(
      scenarios = 6, last = 3000, measure = measure_crime, series = rivals,
      cases = function() crime_cases(crime)
    )
  )
}
