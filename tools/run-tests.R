# Runs a folder of test files in several processes. Source it from the root of the repository.
#
# testthat's own parallel mode sends every expectation to the main process, which doubles the
# processor time of these tests. Here a worker sends back one table for each file.

#' On a worker: load the package and the helpers, once for all its files
#' @param folder (string)
#' @noRd
start_worker <- function(folder) {
  library(testthat)
  library(fspg)
  helpers <- testthat::test_env("fspg")
  testthat::source_test_helpers(folder, helpers)
  options(fspg.test_helpers = helpers)
  NULL
}

#' On a worker: a row for each test in a file, with a `report` of whatever did not pass
#' @param file (string)
#' @noRd
run_file <- function(file) {
  results <- testthat::test_file(
    file,
    reporter = "silent", package = "fspg", load_package = "installed", load_helpers = FALSE,
    env = new.env(parent = getOption("fspg.test_helpers"))
  )
  tests <- as.data.frame(results)
  tests$report <- vapply(unclass(results), function(test) {
    faults <- Filter(function(outcome) !inherits(outcome, "expectation_success"), test$results)
    show <- function(fault) paste0(sprintf("Line %d: ", fault$srcref[1]), format(fault))
    paste(vapply(faults, show, ""), collapse = "\n")
  }, "")
  tests[names(tests) != "result"]
}

#' A cluster whose workers can be interrupted, as some tests need
#'
#' A shell starts them with that signal ignored, and a newer R leaves it so. Perl restores it.
#' @param count (count)
#' @noRd
new_workers <- function(count) {
  has_perl <- .Platform$OS.type == "unix" && nzchar(Sys.which("perl"))
  if (!has_perl) return(parallel::makeCluster(count))
  launch <- c("-e", "$SIG{INT} = 'DEFAULT'; exec @ARGV", file.path(R.home("bin"), "Rscript"))
  parallel::makeCluster(count, rscript = "perl", rscript_args = shQuote(launch), methods = FALSE)
}

#' A row for each test in those of a folder's files that match a pattern
#' @param folder,pattern (string), processes (count)
#' @noRd
run_folder <- function(folder, pattern, processes) {
  files <- list.files(folder, "^test.*[.]R$", full.names = TRUE)
  files <- files[grepl(pattern, gsub("^test-|[.]R$", "", basename(files)))]
  if (!length(files)) stop("No test file in ", folder, " matches ", pattern, call. = FALSE)
  # Files that start processes wait the longest, so they go first and the others fill the gaps.
  waits <- vapply(files, function(file) sum(grepl("_processes|local_holder", readLines(file))), 0)
  files <- files[order(-waits)]
  message("Running ", length(files), " test files of ", folder)
  workers <- new_workers(min(processes, length(files)))
  on.exit(parallel::stopCluster(workers))
  parallel::clusterCall(workers, start_worker, folder)
  do.call(rbind, parallel::clusterApplyLB(workers, files, run_file))
}
