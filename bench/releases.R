# Builds other versions of fspg, to be timed beside this one. It needs the repository's history.

released <- c("0.1.0" = "d86fab2", "0.2.0" = "5e7bcc4")

#' Install a folder of sources into a library, which it returns
#' @param sources,library (string) Folders.
#' @noRd
install_into <- function(sources, library) {
  dir.create(library, recursive = TRUE, showWarnings = FALSE)
  callr::rcmd("INSTALL", c("--no-docs", "-l", library, sources), fail_on_status = TRUE)
  library
}

#' The library that holds a release. It is built once, into R's cache folder.
#' @param version (string) One of the names of `released`.
#' @noRd
release_library <- function(version) {
  library <- file.path(tools::R_user_dir("fspg", "cache"), paste0("release-", version))
  if (dir.exists(file.path(library, "fspg"))) return(library)
  archive <- tempfile(fileext = ".tar")
  stopifnot(system2("git", c("archive", "-o", archive, released[[version]])) == 0)
  sources <- tempfile()
  untar(archive, exdir = sources)
  install_into(sources, library)
}

#' Time default calls in a new process
#' @param problems (list) As `suite_problems()` gives.
#' @param library (string or NULL) Where fspg is, if it is not the installed one.
#' @param budget (number) As for `timed()`.
#' @param env (character) Environment variables.
#' @return For each problem, the `seconds` and part of the fit, or NULL if the call fails.
#' @noRd
time_problems <- function(problems, library = NULL, budget = 0.5, env = character()) {
  measure <- function(problems, budget) {
    source("bench/common.R")
    source("bench/suite-problems.R")
    fspg::fspg(as.matrix(mtcars[-1]), mtcars$mpg)
    lapply(problems, function(problem) {
      run <- tryCatch(timed(function() fit_problem(problem), budget), error = function(e) NULL)
      if (!is.null(run)) c(run["seconds"], run$value[c("rounds", "lambda", "objective")])
    })
  }
  callr::r(measure, list(problems, budget), libpath = c(library, .libPaths()),
           env = c(callr::rcmd_safe_env(), env))
}
