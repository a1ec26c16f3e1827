# Small problems for the tests of input forms and methods. Each sets its own seed.

tight <- fspg_control(tol = 1e-8)

# Skewed noise that grows with the first column, so that every tau has its own answer.
toy <- function(n = 90, p = 4, clients = 3, seed = 1) {
  set.seed(seed)
  x <- matrix(rnorm(n * p), n, p, dimnames = list(NULL, sprintf("x%d", seq_len(p))))
  signal <- drop(x %*% c(2, -1, numeric(p))[seq_len(p)])
  y <- 1 + signal + rexp(n) * exp(if (p) x[, 1] / 3 else 0)
  client <- sample(rep_len(letters[seq_len(clients)], n))
  list(x = x, y = y, client = client, xs = by_rows(x, client), ys = split(y, client))
}

by_rows <- function(x, client) {
  lapply(split(seq_len(nrow(x)), client), function(rows) x[rows, , drop = FALSE])
}

# A column of every kind that a formula can code.
toy_frame <- function(n = 150, seed = 1) {
  set.seed(seed)
  sizes <- c("low", "mid", "high")
  data <- data.frame(
    u = rnorm(n), v = runif(n, 1, 5), flag = runif(n) > 0.5,
    size = factor(sample(sizes, n, TRUE), sizes),
    grade = ordered(sample(sizes, n, TRUE), sizes),
    colour = sample(c("red", "green", "blue"), n, TRUE),
    day = as.Date("2020-01-01") + sample(1000, n),
    site = rep_len(c("north", "south", "west"), n)
  )
  data$y <- 1 + 2 * data$u + sqrt(data$v) + (data$size == "mid") + rexp(n)
  data
}

weighted_loss <- function(residual, tau, weights = rep(1, length(residual))) {
  weighted.mean(residual * (tau - (residual < 0)), weights)
}

# The lasso by linear programming. A weight scales its row.
exact_lasso <- function(x, y, tau, slope, weights = rep(1, length(y)), intercept = TRUE) {
  testthat::skip_if_not_installed("quantreg")
  design <- cbind(if (intercept) 1, x) * weights
  slope <- c(if (intercept) 0, rep_len(slope, ncol(x))) * sum(weights)
  penalty <- diag(slope, length(slope))[slope > 0, , drop = FALSE]
  fit <- suppressWarnings(quantreg::rq.fit.br(
    rbind(design, penalty, -penalty), c(y * weights, numeric(2 * nrow(penalty))), tau
  ))
  unname(c(if (!intercept) 0, fit$coefficients))
}

expect_refusal <- function(code, ...) {
  error <- testthat::expect_error(code, class = "fspg_error")
  for (part in c(...)) testthat::expect_match(conditionMessage(error), part, fixed = TRUE)
}

# A snapshot of each call's error. testthat's own layout for errors depends on its version.
expect_refusals <- function(calls, frame = parent.frame()) {
  lines <- lapply(as.list(substitute(calls))[-1], function(call) {
    error <- testthat::expect_error(eval(call, frame), class = "fspg_error")
    c(deparse(call, 500), sprintf("  <%s> %s", class(error)[1], conditionMessage(error)))
  })
  testthat::expect_snapshot_output(writeLines(unlist(lines)))
}

quietly <- function(code) suppressMessages(code, classes = "fspg_note")

# Whether a serialised object holds any of some distinctive numbers.
holds_any <- function(object, values) {
  bytes <- serialize(object, NULL)
  patterns <- lapply(values, writeBin, raw(), endian = "big")
  any(lengths(lapply(patterns, grepRaw, bytes, fixed = TRUE)) > 0L)
}
