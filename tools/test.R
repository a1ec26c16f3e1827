# Installs the package and runs its tests. A skipped test or a stray warning counts as a failure.
#
#   Rscript tools/test.R [option ...] [pattern of file names]
#
# --installed  use the fspg that is installed, without rebuilding it
# --strict     also fail if a test needs a system library or program that this machine lacks.
#              Otherwise such tests are listed as not run, since only root can install those.
# --ecosystem  run tests/ecosystem instead, against the packages that fspg enhances
# --tuning     as --ecosystem, and also a run of the tune package, which is slow to install
# --datashield run tests/datashield instead. DSI needs R 4.3: tools/new-r.sh supplies a new R.
#              It can be given with --ecosystem.
# --times      list the slowest tests
#
# Files run in parallel. The environment variable TESTTHAT_CPUS sets the number of processes.

source("tools/install.R")
source("tools/run-tests.R")
arguments <- commandArgs(trailingOnly = TRUE)
flags <- c("installed", "strict", "ecosystem", "tuning", "datashield", "times")
pattern <- setdiff(arguments, paste0("--", flags))
if (any(startsWith(pattern, "--"))) stop("Unknown option ", pattern[1], call. = FALSE)
asked <- as.list(stats::setNames(paste0("--", flags) %in% arguments, flags))
ecosystem <- asked$ecosystem || asked$tuning

for_vignettes <- c("knitr", "rmarkdown")
optional <- if (!asked$strict) names(system_libraries)
install_needed(setdiff(described_packages("Suggests"), for_vignettes), optional = optional)
if (!asked$installed) install_fspg()
for_datashield <- c("DSI", "DSLite")
enhanced <- c(setdiff(described_packages("Enhances"), for_datashield), "broom", "workflows")
if (ecosystem) install_apart(c(enhanced, if (asked$tuning) "tune"))
if (asked$datashield) install_apart(for_datashield)

# Half of the tests' time is spent waiting for holders and timeouts, so there are more processes
# than cores. A threaded BLAS would only compete with them.
Sys.setenv(NOT_CRAN = "true", OPENBLAS_NUM_THREADS = 1)
processes <- as.integer(Sys.getenv("TESTTHAT_CPUS", cores + 2))
folders <- c("ecosystem", "ecosystem/tuning", "datashield")
folders <- folders[c(ecosystem, asked$tuning, asked$datashield)]
folders <- file.path("tests", if (length(folders)) folders else "testthat")
results <- do.call(rbind, lapply(folders, run_folder, c(pattern, "")[1], processes))
if (asked$times) {
  slowest <- utils::head(results[order(-results$real), ], 25L)
  cat(with(slowest, sprintf("%5.1f s (%4.1f busy) %s: %s\n", real, user, file, test)), sep = "")
}

# What the machine lacks, and the Debian package that has it.
absent <- system_libraries[lacking(optional)]
if (!asked$strict && !nzchar(Sys.which("openssl"))) absent["openssl"] <- "openssl"
words <- strsplit(results$report, "[^[:alnum:]]+")
not_run <- results$skipped & vapply(words, function(own) any(names(absent) %in% own), NA)
failed <- with(results, failed > 0 | error | warning > 0 | (nzchar(report) & !not_run))
cat(with(results[failed, ], sprintf("\n-- %s: %s\n%s\n", file, test, report)), sep = "")
if (length(absent)) {
  cat("Tests that need ", toString(names(absent)), " were not run. To run them, install ",
      toString(absent), " (as Debian names them).\n", sep = "")
}
cat(sprintf("tests: %d passed, %d failed\n", sum(!failed & !not_run), sum(failed)))
quit(status = as.integer(any(failed) || nrow(results) == 0))
