# Lints all R code, and checks that each function documents the type of each argument.
# fspg must be installed, so that calls between its files resolve.

#' The arguments in a file's top-level functions that have no `@param name (type)`
#' @param file (character) Path of an R file.
#' @noRd
untyped_arguments <- function(file) {
  blocks <- roxygen2::parse_file(file, env = NULL)
  defined <- function(call) {
    is.call(call) && identical(call[[1]], quote(`<-`)) && is.call(call[[3]]) &&
      identical(call[[3]][[1]], quote(`function`))
  }
  found <- character()
  for (call in Filter(defined, as.list(parse(file, keep.source = FALSE)))) {
    name <- as.character(call[[2]])
    block <- Find(function(b) defined(b$call) && identical(b$call[[2]], call[[2]]), blocks)
    if (is.null(block)) {
      found <- c(found, sprintf("%s: %s() has no roxygen block", file, name))
      next
    }
    params <- lapply(roxygen2::block_get_tags(block, "param"), `[[`, "val")
    untyped <- Filter(function(p) p$name != "..." && !startsWith(p$description, "("), params)
    missing <- vapply(untyped, `[[`, "", "name")
    # R CMD check finds the undocumented arguments of functions that have a help page.
    if (roxygen2::block_has_tags(block, "noRd") &&
          !roxygen2::block_has_tags(block, "inheritParams")) {
      documented <- trimws(unlist(strsplit(vapply(params, `[[`, "", "name"), ",")))
      missing <- c(missing, setdiff(names(call[[3]][[2]]), c(documented, "...")))
    }
    found <- c(found, sprintf("%s: %s() gives no type for `%s`", file, name, missing))
  }
  found
}

folders <- c("R", "tests", "tools", "bench", "vignettes", "data-raw", "inst")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
files <- setdiff(files, "R/RcppExports.R")

# Scripts and tests call functions from the files they source, which the usage linter cannot see.
script_linters <- lintr::linters_with_defaults(
  lintr::line_length_linter(100), object_usage_linter = NULL
)
lints <- lapply(files, function(file) {
  lintr::lint(file, linters = if (!startsWith(file, "R/")) script_linters)
})
invisible(lapply(Filter(length, lints), print))

untyped <- unlist(lapply(files[startsWith(files, "R/")], untyped_arguments))
writeLines(as.character(untyped))
quit(status = as.integer(sum(lengths(lints)) + length(untyped) > 0))
