# What each constant of the default solver is worth. Every one in tuning.h is halved and doubled,
# and each device is removed, on both halves of the suite.
source("bench/common.R")
source("bench/datasets.R")
source("bench/suite-problems.R")
source("bench/releases.R")

header <- "src/solvers/accelerated/tuning.h"
lines <- readLines(header)
pattern <- "^constexpr double (k[[:alnum:]]+) = ([^;]+);( +// off: (.*))?$"
constants <- strcapture(pattern, grep(pattern, lines, value = TRUE),
                        data.frame(name = "", value = 0, comment = "", off = ""))

#' A library with a build of fspg that takes those constants from the environment, where it has them
#' @noRd
tunable_library <- function() {
  sources <- tempfile()
  dir.create(sources)
  file.copy(c("DESCRIPTION", "NAMESPACE", "R", "data", "src"), sources, recursive = TRUE)
  writeLines(con = file.path(sources, header), c("#include <cstdlib>", sub(
    pattern, 'inline const double \\1 = std::getenv("\\1") ? std::atof(std::getenv("\\1")) : \\2;',
    lines
  )))
  install_into(sources, tempfile())
}

# A ratio or a share cannot be doubled past 1, so its distance from 1 is halved.
settings <- with(constants, rbind(
  data.frame(name, change = "halved", value = value / 2),
  data.frame(name, change = "doubled", value = ifelse(value < 1, pmin(2 * value, (1 + value) / 2),
                                                      2 * value)),
  data.frame(name, change = "removed", value = as.numeric(off))[nzchar(off), ]
))
settings <- settings[order(match(settings$name, constants$name)), ]

library <- tunable_library()
problems <- suite_problems()
half <- vapply(problems, attr, "", "half")
# Each setting is given the same lambdas, or a change in the grid's end would pass for a gain.
problems <- Map(function(problem, run) {
  utils::modifyList(problem, list(lambda = run$lambda, control = list(threads = 1)))
}, problems, time_problems(problems, library, budget = 0))

#' Each problem's seconds and rounds
#' @param env (character) Constants, by name.
#' @noRd
measure <- function(env = character()) {
  runs <- time_problems(problems, library, budget = 0.01, env = env)
  t(vapply(runs, function(run) unlist(run[c("seconds", "rounds")]), numeric(2)))
}

# The machine's speed drifts, so the chosen values are timed again before every few settings.
rows <- list()
for (k in seq_len(nrow(settings))) {
  if (k %% 8 == 1) chosen <- measure()
  ratio <- measure(setNames(as.character(settings$value[k]), settings$name[k])) / chosen
  typical <- function(figure, which) exp(mean(log(ratio[half == which, figure])))
  rows[[k]] <- data.frame(
    settings[k, ], tuning_time = typical("seconds", "tuning"),
    tuning_rounds = typical("rounds", "tuning"), held_out_time = typical("seconds", "held out"),
    held_out_rounds = typical("rounds", "held out"), most_rounds = max(ratio[, "rounds"])
  )
}
keep(do.call(rbind, rows), "ablation")
