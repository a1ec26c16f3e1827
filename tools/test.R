# Installs the package and runs every test. A skipped test or a stray warning counts as a failure.
#
#   Rscript tools/test.R [--installed] [pattern of test file names]
#
# --installed  use the fspg that is installed, without rebuilding it

source("tools/install.R")
install_needed(setdiff(described_packages("Suggests"), c("knitr", "rmarkdown")))
arguments <- commandArgs(trailingOnly = TRUE)
if (!"--installed" %in% arguments) install_fspg()

Sys.setenv(NOT_CRAN = "true")
pattern <- setdiff(arguments, "--installed")
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(pattern)) pattern[1],
  reporter = "summary",
  package = "fspg",
  load_package = "installed",
  stop_on_failure = FALSE
))

failed <- results$failed > 0 | results$error | results$skipped | results$warning > 0
cat(sprintf("tests: %d passed, %d failed\n", sum(!failed), sum(failed)))
quit(status = as.integer(any(failed) || nrow(results) == 0))
