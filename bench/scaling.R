# Time and peak memory on large problems, with default settings, each in a process of its own.
source("bench/common.R")

#' Make a problem and fit it. It must run in a fresh process.
#' @param storage (string) "dense", for 100 columns; "frames", for the same in data frames with a
#'   formula; or "sparse", for 10,000 columns at 0.1% density.
#' @param rows (count) Over ten clients.
#' @param fitter (string) "fspg" or "cv_fspg".
#' @noRd
measure_large <- function(storage, rows, fitter) {
  megabytes <- function(field) {
    as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
  }
  set.seed(1)
  x <- replicate(10, simplify = FALSE, if (storage != "sparse") {
    matrix(rnorm(rows * 10), rows / 10)
  } else {
    Matrix::rsparsematrix(rows / 10, 10000, 0.001)
  })
  y <- lapply(x, function(part) as.vector(part[, 1:5] %*% rep(1, 5)) + rnorm(rows / 10))
  x_mb <- as.numeric(object.size(x)) / 2^20
  if (storage == "frames") {
    y <- Map(function(part, response) data.frame(part, response), x, y)
    x <- response ~ .
  }
  fit <- getExportedValue("fspg", fitter)
  options(fspg.progress = FALSE)
  gc()
  writeLines("5", "/proc/self/clear_refs") # resets the peak
  before <- megabytes("VmRSS")
  seconds <- system.time(result <- fit(x, y), gcFirst = FALSE)[["elapsed"]]
  peak <- megabytes("VmHWM")
  if (seconds < 5) seconds <- median(replicate(3, system.time(fit(x, y))[["elapsed"]]))
  path <- if (fitter == "fspg") result else result$fit
  data.frame(
    storage, rows, fitter, seconds, rounds = result$rounds, converged = all(path$converged),
    terms = max(path$df), x_mb, extra_mb = peak - before, process_mb = peak
  )
}

in_fresh_process <- function(...) callr::r(measure_large, list(...))
keep(name = "scaling", rbind(
  across(in_fresh_process, storage = "dense", fitter = c("fspg", "cv_fspg"), rows = c(1e5, 1e6)),
  across(in_fresh_process, storage = "frames", fitter = c("fspg", "cv_fspg"), rows = 1e6),
  in_fresh_process("sparse", 1e5, "fspg")
))
