# Runs experiments, and keeps a small summary of each in a folder.

#' Draw i has seed i. Tuning takes negative seeds, so it shares no draw with the study.
#' @param experiment (list) One of `experiments()`.
#' @param seed (integer) The seed of the draw.
#' @noRd
draw_cases <- function(experiment, seed) {
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  experiment$cases()
}

#' Gives each tuned series the constants that scored best in this experiment.
#' @param experiment (list) One of `experiments()`.
#' @param scores (data frame) Its rows of tuning.csv.
#' @noRd
with_tuning <- function(experiment, scores) {
  for (method in unique(scores$method)) {
    own <- scores[scores$method == method, ]
    best <- own[which.min(own$score), ]
    experiment$series[[method]]$control <- list(c = best$c, beta = best$beta)
  }
  experiment
}

#' Every reading of one draw
#' @param experiment (list) One of `experiments()`.
#' @param seed (integer) The seed of the draw.
#' @noRd
run_draw <- function(experiment, seed) {
  parts <- lapply(draw_cases(experiment, seed), function(case) {
    Map(function(name, series) {
      found <- experiment$measure(case, series, experiment$last)
      cbind(penalty = case$penalty, tau = case$tau, series = name, found)
    }, names(experiment$series), experiment$series)
  })
  do.call(rbind, c(unname(unlist(parts, recursive = FALSE)), make.row.names = FALSE))
}

#' Means over draws, with their standard errors. `paired_se` is that of the difference from the
#' plain method on the same draws.
#' @param keys (data frame) What each reading is.
#' @param values (matrix) A row for each reading, and a column for each draw.
#' @noRd
summarise_draws <- function(keys, values) {
  standard_error <- function(v) signif(apply(v, 1, stats::sd) / sqrt(ncol(v)), 2)
  place <- do.call(paste, keys[c("penalty", "tau", "measure", "at")])
  plain <- match(paste(place, "plain"), paste(place, keys$series))
  cbind(
    keys, draws = ncol(values), mean = signif(rowMeans(values), 5), se = standard_error(values),
    paired_se = standard_error(values - values[plain, , drop = FALSE])
  )
}

#' Run the draws under a progress bar, and summarise them
#' @param experiment (list) One of `experiments()`.
#' @param draws (count) The number of draws.
#' @param title (string) The title.
#' @noRd
run_experiment <- function(experiment, draws, title) {
  cli::cli_progress_bar(title, total = draws, clear = FALSE)
  values <- vector("list", draws)
  for (draw in seq_len(draws)) {
    found <- run_draw(experiment, draw)
    values[[draw]] <- found$value
    cli::cli_progress_update()
  }
  summarise_draws(found[names(found) != "value"], do.call(cbind, values))
}

#' Replaces the series in `summary`, and leaves the file's others as they are.
#' @param summary (data frame) From `summarise_draws()`.
#' @param file (string) A path.
#' @noRd
store_summary <- function(summary, file) {
  if (file.exists(file)) {
    stored <- utils::read.csv(file)
    summary <- rbind(stored[!stored$series %in% summary$series, ], summary)
  }
  summary <- summary[do.call(order, c(unname(summary[1:5]), method = "radix")), ]
  utils::write.csv(summary, file, row.names = FALSE, quote = FALSE)
}

#' The summaries in a folder, by experiment
#' @param folder (string) The folder of the summaries.
#' @noRd
read_summaries <- function(folder) {
  files <- list.files(folder, "^(curves|sparsity|cooperation|crime)[.]csv$", full.names = TRUE)
  stats::setNames(lapply(files, utils::read.csv), sub("[.]csv$", "", basename(files)))
}

#' `methods` chooses series by their method. Any but the accelerated one brings the plain method
#' with it, since the claims compare them draw by draw.
#' @param folder (string) The folder of the summaries.
#' @param tuning (data frame) The contents of tuning.csv.
#' @param draws (count) The number of draws.
#' @param scenarios (vector) Numbers of scenarios.
#' @param methods (character) Methods of `fspg()`.
#' @param crime_file (string or NULL) UCI's unnormalised file; NULL takes the bundled data.
#' @noRd
run_study <- function(folder, tuning, draws, scenarios, methods, crime_file = NULL) {
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  all <- experiments(crime_file)
  for (name in names(all)) {
    experiment <- with_tuning(all[[name]], tuning[tuning$experiment == name, ])
    method <- vapply(experiment$series, `[[`, "", "method")
    wanted <- method %in% methods
    if (!any(experiment$scenarios %in% scenarios) || !any(wanted)) next
    wanted[names(method) == "plain"] <- any(method[wanted] != "accelerated")
    experiment$series <- experiment$series[wanted]
    title <- paste("Scenario", toString(experiment$scenarios))
    store_summary(run_experiment(experiment, draws, title), file.path(folder, paste0(name, ".csv")))
  }
}
