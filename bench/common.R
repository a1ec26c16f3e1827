# What every part of the benchmark shares.

library(fspg)
options(fspg.progress = FALSE, width = 120)
source("tests/testthat/helper-oracle.R")
source("bench/workloads.R")
source("bench/peers.R")

#' The value of a call and its median seconds. A first call counts only if it is slow.
#' @param call (function) Takes no argument.
#' @param budget (number) Seconds to spend on repeats.
#' @noRd
timed <- function(call, budget = 2) {
  once <- function() {
    start <- Sys.time()
    list(value = call(), seconds = as.numeric(Sys.time() - start, units = "secs"))
  }
  first <- once()
  runs <- min(15, floor(budget / first$seconds))
  if (runs > 0) first$seconds <- median(replicate(runs, once()$seconds))
  first
}

#' As `timed()`, with the package loaded beforehand. A peer runs with one BLAS thread and with all
#' of them, and gets the faster time, since threads can slow it severalfold on small data.
#' @param package (string) Its name, perhaps followed by a comma and a variant.
#' @param call,budget (function, number) As for `timed()`.
#' @noRd
timed_package <- function(package, call, budget = 2) {
  package <- sub(",.*", "", package)
  loadNamespace(package)
  if (package == "fspg") return(timed(call, budget))
  runs <- lapply(unique(c(1, RhpcBLASctl::get_num_procs())), function(threads) {
    RhpcBLASctl::blas_set_num_threads(threads)
    timed(call, budget)
  })
  # The idle threads of a BLAS spin for a moment, which would slow the next call.
  Sys.sleep(0.2)
  runs[[which.min(vapply(runs, `[[`, 0, "seconds"))]]
}

#' Call a function on each combination of values, and stack the data frames that it returns
#' @param measure (function) Takes the arguments named in `...`.
#' @param ... (vectors) The values. The first varies slowest.
#' @noRd
across <- function(measure, ...) {
  grid <- expand.grid(rev(list(...)), stringsAsFactors = FALSE)
  do.call(rbind, unname(do.call(Map, c(list(measure), grid))))
}

#' Print a table, and keep it for the performance vignette
#' @param table (data frame) The figures.
#' @param name (string) The file's name, without folder or ending.
#' @noRd
keep <- function(table, name) {
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 4) else column)
  print(table, row.names = FALSE)
  write.csv(table, file.path("vignettes/measured", paste0(name, ".csv")), row.names = FALSE)
}

#' A whole number from the command line, given as `--name=`
#' @param name (string), default (number)
#' @noRd
option <- function(name, default) {
  given <- grep(paste0("^--", name, "="), commandArgs(), value = TRUE)
  if (length(given)) as.integer(sub(".*=", "", given)) else default
}
