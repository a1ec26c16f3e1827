# An empirical audit of a private holder: vignettes/private.Rmd. It takes no timings.
#
# The analyst spends a whole budget of epsilon 1 on one query, and guesses from the reply whether a
# worst-case row is there. The error rates of that guess prove a lower bound on the true epsilon.
# The run fails if the bound passes the promise, or if a build with too little noise does not.

source("bench/common.R")
internal <- asNamespace("fspg")

epsilon <- 1
delta <- 1e-6
trials <- 10000
per_request <- 250
bounds <- list(y = c(0, 10), x = c(0, 10))
others <- data.frame(y = c(1, 2, 3), x = c(0, 1, 2))
# Far out of bounds, so that its term is clipped to the largest norm.
worst_row <- data.frame(y = 1e300, x = 1e300)

queries <- with(internal, list(
  norms = private_query("norms", NA, 1:2),
  moments = private_query("moments", NA, 1:2),
  gradient = private_query("gradient", NA, 1:2),
  products = private_query("products", NA, 1:2, mu = 1e300, whitening = diag(2))
))

#' A holder's opened reply to copies of a query, with the `exact` sums beneath it
#' @param rows (list) From `private_frame_rows()`.
#' @param budget (number) The epsilon of the holder, who is new.
#' @param query (list), sigma (number), copies (count)
#' @noRd
ask <- function(rows, budget, query, sigma, copies = 1) {
  holder <- internal$new_private_holder(rows, budget, delta)
  asked <- rep(list(c(query, sigma = sigma)), copies)
  body <- internal$private_write_request(sodium::random(16), list(), asked)
  bytes <- internal$wire_seal("request", 1L, raw(16), holder$identity, body, 3L)
  reply <- internal$wire_open(internal$respond_privately(holder, bytes)$bytes)
  c(reply, list(exact = internal$private_exact_sums(body, rows$values, rows$weights)))
}

#' The lower bound on epsilon that one kind of query proves, with 99% confidence
#' @param kind (string) Its name among `queries`.
#' @param noise (number) The share of the paid-for noise that the holder's sampler draws.
#' @noRd
audit <- function(kind, noise) {
  query <- queries[[kind]]
  neighbours <- lapply(list(others, rbind(others, worst_row)), function(data) {
    internal$private_frame_rows(y ~ x, data, bounds)
  })
  # This is the least noise that a holder with the promised budget will sell.
  sigma <- internal$sigma_for(internal$rho_allowed(epsilon, delta), 1)
  first <- lapply(neighbours, ask, epsilon, query, sigma)
  refused <- ask(neighbours[[1]], epsilon, query, sigma - 1)
  stopifnot(first[[1]]$kind == "reply", refused$kind == "refusal")
  exact <- lapply(first, function(reply) internal$private_numbers(reply$exact))
  shift <- exact[[2]] - exact[[1]]

  sampler <- internal$private_noise
  weakened <- function(sigma, generator) sampler(ceiling(noise * sigma), generator)
  assignInNamespace("private_noise", weakened, "fspg")
  on.exit(assignInNamespace("private_noise", sampler, "fspg"))
  # Each copy of the query is one trial. Its score is near 0 without the row, and near 1 with it.
  scores <- lapply(neighbours, function(rows) {
    replicate(trials / per_request, {
      sums <- internal$private_numbers(ask(rows, 1e6, query, sigma, per_request)$body)
      colSums((matrix(sums, length(shift)) - exact[[1]]) * shift) / sum(shift^2)
    })
  })
  thresholds <- c(0.5, 1, 2, 3, 5, 8, 12)
  level <- 0.01 / (2 * length(thresholds))
  proved <- vapply(thresholds, function(threshold) {
    hits <- vapply(scores, function(score) sum(score > threshold), 0)
    # These are Clopper and Pearson's limits.
    least_with <- qbeta(level, hits[2], trials - hits[2] + 1)
    most_without <- qbeta(1 - level, hits[1] + 1, trials - hits[1])
    log(max(least_with - delta, 0) / most_without)
  }, 0)
  data.frame(
    query = kind, noise, trials, promise = epsilon, proved = max(proved, 0),
    shift = sqrt(sum(shift^2)) / internal$private_limits()$sensitivity
  )
}

results <- across(kind = names(queries), noise = c(1, 0.25), audit)
keep(results, "private-audit")
with(results, stopifnot(shift > 0.999, shift <= 1, (proved > promise) == (noise < 1)))
