# The speed of a full gradient, beside that of a loop that only reads as much memory.
source("bench/common.R")

reader <- new.env()
Rcpp::sourceCpp("bench/read_memory.cpp", env = reader)

keep(name = "bandwidth", across(function(rows, threads) {
  set.seed(1)
  x <- matrix(rnorm(rows * 100), rows)
  y <- rnorm(rows)
  gigabytes <- 8e-9 * length(x)
  passes <- 2e7 / rows
  # At this lambda every slope stays 0, so a round of the plain method reads x exactly once.
  fit_seconds <- function(rounds) {
    control <- fspg_control(tol = 0, max_rounds = rounds, c = rows, threads = threads)
    timed(function() fspg(x, y, lambda = 100, method = "plain", control = control), 5)$seconds
  }
  gradient <- fit_seconds(passes + 1) - fit_seconds(1)
  read <- timed(function() reader$read_memory(x, passes, threads))$seconds
  data.frame(rows, threads, gradient_gb_s = passes * gigabytes / gradient,
             read_gb_s = passes * gigabytes / read)
}, rows = c(5e4, 1e6), threads = 1:2))
