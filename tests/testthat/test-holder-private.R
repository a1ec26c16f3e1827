skip_if_not_private()

extremes <- c(0, 1, -1, 1e-308, 1e308, -1e308, 5e-324, 1e154, 0.3)

any_query <- function(columns) {
  pick <- function(n) ifelse(runif(n) < 0.3, sample(extremes, n, replace = TRUE), rnorm(n))
  positive <- function(n) pmax(abs(pick(n)), 5e-324)
  used <- sort(c(1L, 1L + sample.int(columns - 1L, sample.int(columns, 1L) - 1L)))
  kind <- sample(c("norms", "moments", "gradient", "products"), 1L)
  whitening <- if (kind == "products" || runif(1) < 0.5) matrix(pick(length(used)^2), length(used))
  private_query(
    kind, NA, used, pick(length(used)),
    positive(length(used)), pick(length(used)), positive(1L),
    sample(c(1e-300, 0.1, 0.5, 1 - 1e-16), 1L), positive(1L), pick(1L), whitening
  )
}

test_that("one more row, however strange, moves no sum by more than the sensitivity", {
  withr::local_seed(1)
  bounds <- list(y = c(-1e308, 0), u = c(0, 1e308), v = c(-1, 1), w = c(0, 1e300))
  sums <- function(data, body) {
    rows <- private_frame_rows(y ~ u * v, data, bounds, "w")
    private_numbers(private_exact_sums(body, rows$values, rows$weights))
  }
  base <- data.frame(y = -runif(5), u = runif(5), v = runif(5), w = 1e300)
  moves <- replicate(40, {
    queries <- replicate(50, any_query(4L), simplify = FALSE)
    body <- private_body(queries, 16)
    row <- c(sample(c(extremes, NaN, Inf), 3, replace = TRUE), sample(c(1e308, 1e299, -1), 1))
    change <- sums(rbind(base, row), body) - sums(base, body)
    max(tapply(change^2, rep(1:50, private_read_request(body, 4L)$length), sum))
  })
  expect_lte(max(moves), 2^40)
  expect_gt(max(moves), 0.999 * 2^40)
})

test_that("all else that is sent is the same for neighbours, lengths and refusals included", {
  withr::local_seed(2)
  data <- private_data(2)
  strangers <- data.frame(u = c(1e308, NaN, 0), v = 1, g = c("c", "a", "rare"), y = c(-1e308, 0, 1))
  larger <- lapply(1:3, function(k) rbind(data, strangers[k, ]))
  neighbours <- c(list(data, data[1, ], data[0, ]), larger)
  holders <- lapply(neighbours, private_holder, epsilon = 2)
  seal <- function(kind, body) wire_seal(kind, 1L, raw(16), holders[[1]]$identity, body)
  hello <- seal("hello", private_hello)
  requests <- lapply(1:60, function(id) {
    seal("request", private_body(list(any_query(5L)), 2^24, id))
  })
  messages <- c(
    list(hello, seal("hello", raw()), seal("agreement", raw()), seal("request", request_bytes(1))),
    lapply(rep(c(requests[1:10], list(hello)), 10), damage), requests, list(hello)
  )
  transcripts <- lapply(holders, function(holder) {
    lapply(messages, function(bytes) {
      response <- respond_privately(holder, bytes)
      if (response$outcome == "reply") response$bytes[-(1:42)] <- as.raw(0)
      response
    })
  })
  for (transcript in transcripts[-1]) expect_identical(transcript, transcripts[[1]])
  details <- vapply(transcripts[[1]], `[[`, "", "detail")
  for (seen in c("^queries=1", "budget cannot pay", "cannot be answered", "holder is private")) {
    expect_match(details, seen, all = FALSE)
  }
})

test_that("the holder prices each request itself, and stops at its budget", {
  holder <- private_holder(private_data(10))
  sigma <- 10 * 2^20
  outcomes <- vapply(1:6, function(id) {
    ask_holder(holder, private_body(count_query(), sigma, id))$kind
  }, "")
  # Each costs 1 / 200, and epsilon 1 allows 0.024356.
  expect_identical(outcomes, rep(c("reply", "refusal"), c(4, 2)))
  expect_equal(rho_spent(holder), 0.02)
  twice <- private_body(rep(count_query(), 2), 15 * 2^20)
  expect_match(ask_holder(holder, twice)$reason, "allows an epsilon of 0.39")
  expect_match(ask_holder(holder, private_body(count_query(), 0))$reason, "sigma is out of range")
  expect_equal(rho_spent(holder), 0.02)
})

test_that("a retry gets the same bytes for nothing, after a restart and on changed rows too", {
  ledger <- withr::local_tempfile()
  holder <- private_holder(private_data(10), ledger = ledger)
  body <- private_body(count_query(), 5 * 2^20)
  first <- ask_holder(holder, body)
  expect_identical(first$kind, "reply")
  expect_identical(ask_holder(holder, body), first)
  restarted <- private_holder(private_data(11), ledger = ledger, seed = 2)
  expect_identical(ask_holder(restarted, body), first)
  expect_equal(rho_spent(restarted), 0.02)
  expect_match(ask_holder(restarted, private_body(count_query(), 5 * 2^20, 2))$reason, "budget")
})

test_that("a damaged ledger means refusal", {
  ledger <- withr::local_tempfile()
  holder <- private_holder(private_data(10), ledger = ledger)
  ask_holder(holder, private_body(count_query(), 2^24))
  writeLines(head(readLines(ledger), -1), ledger)
  expect_match(ask_holder(holder, private_body(count_query(), 2^24, 2))$reason, "is damaged")
  expect_error(private_holder(private_data(10), ledger = ledger), class = "fspg_ledger_error")
})

test_that("the reading of rows that works on an exact holder fails", {
  data <- private_data(1000)
  lowest <- order(data$y)[1:2]
  # At a tau near 0 only rows below the intercept count. The reader is even told where to put it.
  query <- private_query(
    "gradient", NA, 1:3, clip = 8, tau = 1e-300, mu = 1e-9, intercept = mean(data$y[lowest])
  )
  read <- function(words) -8 * private_numbers(words)[3:4] / 2^20
  truth <- unlist(data[lowest[1], c("u", "v")], use.names = FALSE)
  body <- private_body(list(query), sigma_for(rho_allowed(1, 1e-6), 1))
  errors <- vapply(1:20, function(seed) {
    holder <- private_holder(data, y ~ u + v, seed = seed)
    if (seed == 1) {
      exact <- private_exact_sums(body, holder$values, holder$weights)
      expect_equal(read(exact), truth, tolerance = 1e-4)
    }
    reading <- read(ask_holder(holder, body)$body)
    expect_identical(ask_holder(holder, private_body(list(query), 2^30, 2))$kind, "refusal")
    reading - truth
  }, c(0, 0))
  # The whole budget buys a reading far worse than a guess from the bounds.
  expect_gt(sqrt(mean(errors^2)), 25)
})

test_that("an audit of neighbours stays under epsilon, and catches a tenth of the noise", {
  data <- private_data(20)
  canary <- data.frame(u = 4, v = 6, g = "c", y = 15)
  # Each of the 250 queries is one trial at the noise of epsilon 1. The canary has a bin to itself.
  query <- private_query("norms", NA, 1L, scale = 2^-2, centre = 15)
  sigma <- sigma_for(rho_allowed(1, 1e-6), 1)
  audit <- function(sigma) {
    bins <- Map(function(data, seed) {
      holder <- private_holder(data, epsilon = 1e6, seed = seed)
      unlist(lapply(1:8, function(id) {
        reply <- ask_holder(holder, private_body(rep(list(query), 250), sigma, id))
        matrix(private_numbers(reply$body), 40)[1, ] / 2^20
      }))
    }, list(data, rbind(data, canary)), 1:2)
    # The largest epsilon that some threshold proves, with Clopper and Pearson's intervals.
    max(vapply(c(0.5, 1, 2, 4, 8), function(threshold) {
      hits <- vapply(bins, function(bin) sum(bin > threshold), 0)
      least_with <- qbeta(0.001, hits[2], 2001 - hits[2])
      most_without <- qbeta(0.999, hits[1] + 1, 2000 - hits[1])
      log(max(least_with - 1e-6, 0) / most_without)
    }, 0))
  }
  expect_lt(audit(sigma), 1)
  expect_gt(audit(ceiling(sigma / 10)), 2)
})

test_that("the sampler's draws follow the discrete Gaussian's mass function", {
  draws <- private_numbers(private_noise(rep(2, 50000), seeded_random(1)))
  mass <- tapply(exp(-(-40:40)^2 / 8), pmin(pmax(-40:40, -7), 7), sum)
  counts <- table(factor(pmin(pmax(draws, -7), 7), -7:7))
  expect_gt(chisq.test(counts, p = mass / sum(mass))$p.value, 0.001)
})
