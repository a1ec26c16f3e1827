# Measures fspg beside its peers, on Linux. From the repository's root, on an idle machine:
#   Rscript bench/run.R [--installed] [part ...]
# Each part writes tables to vignettes/measured, which the vignettes read. `--installed` skips
# compiling the package. Install OpenBLAS first, for the peers' sake.

parts <- c("speed", "frames", "unpenalised", "rounds", "suite", "cliffs", "ablation",
           "cv", "groups", "effects", "scaling", "minima", "accuracy",
           "defaults", "quality", "grid", "noise", "remote", "offers", "private",
           "private-exact", "private-audit",
           "inference", "coverage", "intervals", "bootstrap", "structure", "bands", "exchange")
chosen <- setdiff(commandArgs(trailingOnly = TRUE), "--installed")
if (!all(chosen %in% parts)) stop("The parts are: ", toString(parts), call. = FALSE)

source("tools/install.R")
install_needed(c(
  "survival", "jsonlite",
  "quantreg", "conquer", "hqreg", "hdqr", "rqPen", "callr", "nanonext", "Matrix", "sodium", "AER",
  "caret", "pls", "MASS", "RhpcBLASctl", "survey", "ggplot2"
))
if (!"--installed" %in% commandArgs()) install_fspg()

for (part in if (length(chosen)) chosen else parts) {
  message("== ", part)
  callr::rscript(file.path("bench", paste0(part, ".R")), cmdargs = "--installed", stderr = "2>&1")
}
