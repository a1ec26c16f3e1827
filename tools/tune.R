# Chooses the constants that the paper leaves open for fpg, sub and siad: Rscript tools/tune.R
# It scores a grid in each experiment by the error that the experiment plots (on crime, the training
# error), as a geometric mean over the plotted points, and writes inst/study/tuning.csv.

source("tools/install.R")
if (!"--installed" %in% commandArgs()) install_fspg()
source("inst/study/scenarios.R")
source("inst/study/run.R")

draws <- c(curves = 16, sparsity = 4, crime = 4)

#' One case in four of each draw, by turns, so that penalties and quantiles count alike.
#' @param experiment (list) One of `experiments()`.
#' @param draws (count) The number of draws.
#' @noRd
tuning_cases <- function(experiment, draws) {
  unlist(recursive = FALSE, lapply(seq_len(draws), function(draw) {
    cases <- draw_cases(experiment, -draw)
    cases[(seq_along(cases) - draw) %% min(4, length(cases)) == 0]
  }))
}

#' Doubles or halves c until the best value has a worse one on each side, twice over.
#' @param score (function) The score of a value of c.
#' @param start (number) A power of 2.
#' @noRd
search_c <- function(score, start) {
  powers <- log2(start) + -2:2
  scores <- vapply(2^powers, score, 0)
  while (length(more <- setdiff(powers[which.min(scores)] + -2:2, powers))) {
    powers <- c(powers, more)
    scores <- c(scores, vapply(2^more, score, 0))
  }
  data.frame(c = 2^powers, score = signif(scores, 4))[order(powers), ]
}

#' The scores of one method in one experiment
#' @param name (string) The name of an experiment.
#' @param method (string) A method of `fspg()`.
#' @param beta (number) As in `fspg_control()`.
#' @noRd
tune <- function(name, method, beta) {
  experiment <- experiments()[[name]]
  cases <- tuning_cases(experiment, draws[[name]])
  score <- function(c) {
    exp(mean(vapply(cases, function(case) {
      found <- experiment$measure(case, series(method, c = c, beta = beta), experiment$last)
      mean(log(found$value[found$measure == "error"]))
    }, 0)))
  }
  start <- if (method == "siad") 1 / 4 else 2^round(log2(length(cases[[1]]$y)))
  scores <- cbind(experiment = name, method, beta, search_c(score, start))
  print(scores[which.min(scores$score), ], row.names = FALSE)
  scores
}

grid <- merge(
  data.frame(name = names(draws)),
  data.frame(method = c("fpg", "sub", rep("siad", 5)), beta = c(4, 4, 4^(-1:3)))
)
tuning <- do.call(rbind, Map(tune, grid$name, grid$method, grid$beta))
write.csv(tuning, "inst/study/tuning.csv", row.names = FALSE, quote = FALSE)

# The package's defaults are the best constants of the first scenario at the default beta, freed of
# its units.
best <- with_tuning(list(), tuning[tuning$experiment == "curves" & tuning$beta == 4, ])$series
cases <- tuning_cases(experiments()$curves, draws[["curves"]])
scale <- mean(vapply(cases, function(case) IQR(case$y, type = 2) / 1.349, 0))
eigenvalue <- mean(vapply(cases, function(case) norm(cbind(1, case$x), "2")^2, 0))
print(signif(digits = 2, c(
  fpg_boldness = eigenvalue / (best$fpg$control$c * scale),
  sub_boldness = eigenvalue / (best$sub$control$c * scale),
  siad_first_sigma = best$siad$control$c * scale
)))
