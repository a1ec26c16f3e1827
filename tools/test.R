# Installs the package and runs its tests. A skipped test or a stray warning counts as a failure.
#
#   Rscript tools/test.R [--installed] [--strict] [--ecosystem] [--tuning] [pattern of file names]
#
# --installed  use the fspg that is installed, without rebuilding it
# --strict     also fail if a test needs a system library or program that this machine lacks.
#              Otherwise such tests are listed as not run, since only root can install those.
# --ecosystem  run tests/ecosystem instead, against the packages that fspg enhances
# --tuning     as --ecosystem, and also a run of the tune package, which is slow to install

source("tools/install.R")
arguments <- commandArgs(trailingOnly = TRUE)
flags <- c("installed", "strict", "ecosystem", "tuning")
pattern <- setdiff(arguments, paste0("--", flags))
if (any(startsWith(pattern, "--"))) stop("Unknown option ", pattern[1], call. = FALSE)
asked <- as.list(stats::setNames(paste0("--", flags) %in% arguments, flags))
ecosystem <- asked$ecosystem || asked$tuning

for_vignettes <- c("AER", "knitr", "rmarkdown")
optional <- if (!asked$strict) names(system_libraries)
install_needed(setdiff(described_packages("Suggests"), for_vignettes), optional = optional)
if (!asked$installed) install_fspg()
if (ecosystem) install_apart(c(described_packages("Enhances"), "broom", if (asked$tuning) "tune"))

Sys.setenv(NOT_CRAN = "true")

#' A row for each test in a folder
#' @param folder (string)
#' @noRd
run <- function(folder) {
  as.data.frame(testthat::test_dir(
    folder,
    filter = if (length(pattern)) pattern[1],
    reporter = "summary",
    package = "fspg",
    load_package = "installed",
    stop_on_failure = FALSE
  ))
}

results <- run(if (ecosystem) "tests/ecosystem" else "tests/testthat")
if (asked$tuning) results <- rbind(results, run("tests/ecosystem/tuning"))

# What the machine lacks, and the Debian package that has it.
absent <- system_libraries[lacking(optional)]
if (!asked$strict && !nzchar(Sys.which("openssl"))) absent["openssl"] <- "openssl"

#' Whether a test was skipped for want of one of those
#' @param outcomes (list)
#' @noRd
excused <- function(outcomes) {
  skips <- Filter(function(outcome) inherits(outcome, "expectation_skip"), outcomes)
  words <- unlist(strsplit(vapply(skips, conditionMessage, ""), "[^[:alnum:]]+"))
  any(names(absent) %in% words)
}

not_run <- results$skipped & vapply(results$result, excused, NA)
failed <- results$failed > 0 | results$error | (results$skipped & !not_run) | results$warning > 0
if (length(absent)) {
  cat("Tests that need ", toString(names(absent)), " were not run. To run them, install ",
      toString(absent), " (as Debian names them).\n", sep = "")
}
cat(sprintf("tests: %d passed, %d failed\n", sum(!failed & !not_run), sum(failed)))
quit(status = as.integer(any(failed) || nrow(results) == 0))
