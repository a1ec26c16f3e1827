# The time, rounds and memory that intervals after selection take, beside those of the fit.

source("bench/common.R")
source("bench/coverage-designs.R")

measure <- function(problem, x, y, terms) {
  fit <- timed(function() suppressMessages(fspg(x, y)))
  infer <- function() suppressWarnings(infer_terms(fit$value, terms, x = x, y = y))
  inference <- timed(infer)
  before <- sum(gc(reset = TRUE)[, 2])
  infer()
  data.frame(
    problem, terms = nrow(inference$value), seconds = inference$seconds, fit_seconds = fit$seconds,
    rounds = attr(inference$value, "rounds"), peak_r_megabytes = sum(gc()[, 6]) - before
  )
}

set.seed(1)
wide <- draw_design(coverage_design("wide", 400, 4000, 0.5, "t3"))
columns <- setdiff(names(crime), c("state", "community", "ViolentCrimesPerPop"))
keep(rbind(
  measure("1,994 x 99 (crime)", as.matrix(crime[columns]), crime$ViolentCrimesPerPop, NULL),
  measure("400 x 4,000", wide$x, wide$y, 2:21)
), "inference")
