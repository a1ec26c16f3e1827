# Lints the files given, or all R code, and checks that functions document their arguments' types.
# It also runs tools/layers.R on those in R/.
# fspg must be installed, so that calls between its files resolve.

#' Whether a top-level expression defines a function
#' @param call (any)
#' @noRd
defines_function <- function(call) {
  is_call_to <- function(x, name) is.call(x) && identical(x[[1]], as.name(name))
  is_call_to(call, "<-") && is_call_to(call[[3]], "function")
}

#' The arguments of a function whose type is not given
#'
#' An argument with something to explain has a line of its own, `@param name (type) Words.` Those
#' that need no words share one, `@param name (type), other (type)`.
#' @param block (roxy_block)
#' @noRd
untyped_arguments <- function(block) {
  tags <- trimws(vapply(roxygen2::block_get_tags(block, "param"), `[[`, "", "raw"))
  tags <- unlist(lapply(tags, function(tag) {
    is_shared <- grepl("^([^ ]+ [(][^()]+[)](, |$))+$", tag)
    if (is_shared) strsplit(tag, "(?<=[)]), ", perl = TRUE)[[1]] else tag
  }))
  names <- strsplit(sub("[[:space:]].*", "", tags), ",")
  typed <- unlist(names[grepl("^[^ ]+ [(]", tags)])
  arguments <- names(block$call[[3]][[2]])
  # R CMD check finds the undocumented arguments of a function that has a help page.
  alone <- roxygen2::block_has_tags(block, "noRd") &&
    !roxygen2::block_has_tags(block, "inheritParams")
  setdiff(c(unlist(names), if (alone) arguments), c(typed, "..."))
}

#' A line for each function or argument of a file that lacks its documentation
#' @param file (string) Path of an R file.
#' @noRd
type_faults <- function(file) {
  name <- function(call) as.character(call[[2]])
  blocks <- Filter(function(b) defines_function(b$call), roxygen2::parse_file(file, env = NULL))
  documented <- vapply(blocks, function(block) name(block$call), "")
  defined <- vapply(Filter(defines_function, as.list(parse(file))), name, "")
  untyped <- lapply(blocks, untyped_arguments)
  c(
    sprintf("%s: %s() has no roxygen block", file, setdiff(defined, documented)),
    sprintf("%s: %s() gives no type for `%s`", file, rep(documented, lengths(untyped)),
            unlist(untyped))
  )
}

folders <- c("R", "tests", "tools", "bench", "vignettes", "data-raw", "inst")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
if (length(commandArgs(trailingOnly = TRUE))) files <- commandArgs(trailingOnly = TRUE)
files <- setdiff(files, "R/RcppExports.R")

# Scripts and tests call functions from the files they source, which the usage linter cannot see.
script_linters <- lintr::linters_with_defaults(
  lintr::line_length_linter(100), object_usage_linter = NULL
)
lints <- lapply(files, function(file) {
  lintr::lint(file, linters = if (!startsWith(file, "R/")) script_linters)
})
invisible(lapply(Filter(length, lints), print))

untyped <- unlist(lapply(grep("^(R|tools|inst|data-raw)/", files, value = TRUE), type_faults))
source("tools/layers.R")
faults <- c(untyped, layer_faults(basename(files[startsWith(files, "R/")])))
writeLines(faults)
quit(status = as.integer(sum(lengths(lints)) + length(faults) > 0))
