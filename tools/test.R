# Installs the package and runs every test: Rscript tools/test.R [pattern of test file names]
# A skipped test or a stray warning counts as a failure.

source("tools/install.R")
install_needed(setdiff(described_packages("Suggests"), c("knitr", "rmarkdown")))
install_fspg()

Sys.setenv(NOT_CRAN = "true")
pattern <- commandArgs(trailingOnly = TRUE)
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
