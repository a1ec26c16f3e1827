# Checks that calls between the files of R/ point one way: Rscript tools/layers.R [pattern]
# With a pattern, it shows only the calls from files whose names match. It needs no installed fspg.

# The prefixes, from the top down. A file may use its own prefix and those on lower lines, so two
# prefixes on one line never call each other. A method belongs to its class's layer, or a higher
# one: dispatch is how lower code reaches it.
layers <- list(
  "ecosystem",
  "plot",
  "method",
  c("conformal", "exchange"),
  "infer",
  "private",
  c("fit", "data"),
  c("remote", "holder"),
  c("transport", "input"),
  "model",
  "schema",
  c("utils", "topic")
)

#' A row for each top-level definition in a file, with the names that it `uses` and does not define
#' @param file (string)
#' @noRd
definitions_in <- function(file) {
  is_definition <- function(code) is.call(code) && identical(code[[1]], as.name("<-"))
  definitions <- Filter(is_definition, as.list(parse(file, keep.source = FALSE)))
  global_names <- function(code) {
    suppressWarnings(codetools::findGlobals(eval(call("function", NULL, code[[3]]))))
  }
  data.frame(
    file = rep(basename(file), length(definitions)),
    name = vapply(definitions, function(code) deparse(code[[2]])[1], ""),
    uses = I(lapply(definitions, global_names))
  )
}

#' The prefixes of files
#' @param files (character)
#' @noRd
prefix_of <- function(files) sub("-.*", "", files)

#' How far down the layers files lie, or NA where a prefix is unknown
#' @param files (character)
#' @noRd
depth_of <- function(files) {
  rep(seq_along(layers), lengths(layers))[match(prefix_of(files), unlist(layers))]
}

#' A line for each use that does not point down, each name defined twice and each unknown prefix
#' @param shown (character) The names of the files in R/ whose faults to give.
#' @noRd
layer_faults <- function(shown) {
  files <- setdiff(list.files("R"), "RcppExports.R")
  defined <- do.call(rbind, lapply(file.path("R", files), definitions_in))
  uses <- defined[rep(seq_len(nrow(defined)), lengths(defined$uses)), c("file", "name")]
  uses$used <- unlist(defined$uses)
  uses$home <- defined$file[match(uses$used, defined$name)]
  crosses <- prefix_of(uses$file) != prefix_of(uses$home)
  wrong <- uses[which(crosses & depth_of(uses$home) <= depth_of(uses$file)), ]
  twice <- defined[defined$name %in% defined$name[duplicated(defined$name)], ]
  faults <- c(
    sprintf("%s: %s() may not use %s() of %s", wrong$file, wrong$name, wrong$used, wrong$home),
    sprintf("%s: %s is defined more than once", twice$file, twice$name),
    sprintf("%s: its prefix has no layer in tools/layers.R", files[is.na(depth_of(files))])
  )
  faults[sub(":.*", "", faults) %in% shown]
}

if (sys.nframe() == 0L) {
  faults <- layer_faults(list.files("R", c(commandArgs(trailingOnly = TRUE), "")[1]))
  writeLines(faults)
  quit(status = as.integer(length(faults) > 0))
}
