# Reruns the paper's study, prints the verdict on each claim, and draws the figures.
#
#   Rscript tools/study.R [--draws=200] [--scenarios=1,2,3,4,5,6] [--methods=accelerated,plain,...]
#                         [--crime=FILE] [--out=study-results] [--installed]
#
# --crime      UCI's unnormalised Communities and Crime file, in place of the bundled data
# --out        where the summaries go; curves that are there and are not rerun stay.
#              The vignette reads those in inst/study/results.
# --installed  use the fspg that is installed, without rebuilding it

#' The options, with those on the command line replacing their defaults
#' @param arguments (character)
#' @param defaults (list) Every option, with its default.
#' @noRd
read_options <- function(arguments, defaults) {
  name <- sub("^--([^=]*).*", "\\1", arguments)
  valid <- grepl("^--(installed|[a-z]+=.+)$", arguments) & name %in% names(defaults)
  if (!all(valid)) {
    stop("Cannot read ", arguments[!valid][1], ". The top of tools/study.R lists the options.",
         call. = FALSE)
  }
  replace(defaults, name, sub("^[^=]*=", "", arguments))
}

#' A comma-separated option, whose values must be among its default's
#' @param chosen (list) From `read_options()`.
#' @param defaults (list) Every option, with its default.
#' @param name (string)
#' @noRd
read_list <- function(chosen, defaults, name) {
  values <- strsplit(chosen[[name]], ",")[[1]]
  if (!all(values %in% strsplit(defaults[[name]], ",")[[1]])) {
    stop("--", name, " takes some of ", defaults[[name]], ", not ", chosen[[name]], call. = FALSE)
  }
  values
}

defaults <- list(
  draws = "200", scenarios = "1,2,3,4,5,6", methods = "accelerated,plain,fhpg,fpg,sub,siad",
  crime = NULL, out = "study-results", installed = NULL
)
chosen <- read_options(commandArgs(trailingOnly = TRUE), defaults)
if (!grepl("^0*[1-9][0-9]*$", chosen$draws)) {
  stop("--draws takes a whole number of at least 1, not ", chosen$draws, call. = FALSE)
}
scenarios <- read_list(chosen, defaults, "scenarios")
methods <- read_list(chosen, defaults, "methods")

source("tools/install.R")
if (is.null(chosen$installed)) install_fspg()
for (file in list.files("inst/study", "[.]R$", full.names = TRUE)) source(file)

options(cli.progress_show_after = 0, fspg.progress = FALSE)
run_study(chosen$out, read.csv("inst/study/tuning.csv"), as.numeric(chosen$draws), scenarios,
          methods, chosen$crime)

results <- read_summaries(chosen$out)
verdicts <- judge_claims(results)
writeLines(strwrap(exdent = 4, width = 100, sprintf(
  "Scenario %d, %s: %s. %s", verdicts$Scenario, toupper(verdicts$Verdict), verdicts$Claim,
  verdicts$Found
)))

figures <- file.path(chosen$out, "figures.pdf")
pdf(figures, width = 8, height = 7)
for (scenario in 1:6) study_figure(results, scenario)
invisible(dev.off())
cat("The summaries and figures are in", chosen$out, "\n")
