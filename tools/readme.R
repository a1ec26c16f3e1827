# Rewrites the README's example output and figure from the installed package, and its speeds from
# vignettes/measured. From the repository's root: Rscript tools/readme.R

options(width = 100, fspg.progress = FALSE)
readme <- readLines("README.md")

#' The line numbers of a part's two markers
#' @param name (string) The first word of the comment that opens the part.
#' @noRd
markers <- function(name) {
  first <- which(startsWith(readme, paste0("<!-- ", name, ":")))
  stopifnot(length(first) == 1L)
  ends <- which(readme == "<!-- end -->")
  c(first, ends[ends > first][1])
}

#' The README with new lines between a part's markers
#' @param name (string) As in `markers()`.
#' @param lines (character)
#' @noRd
with_part <- function(name, lines) {
  at <- markers(name)
  c(head(readme, at[1]), lines, readme[at[2]:length(readme)])
}

#' One of the benchmarks' tables
#' @param name (string) Its file's name, without the extension.
#' @noRd
measured <- function(name) read.csv(file.path("vignettes", "measured", paste0(name, ".csv")))

#' The fastest peer's time over fspg's
#' @param runs (data.frame) Each `package` and its `seconds`, on one problem.
#' @noRd
times_faster <- function(runs) {
  peers <- !startsWith(runs$package, "fspg")
  signif(min(runs$seconds[peers]) / runs$seconds[runs$package == "fspg"], 2)
}

at <- markers("example")
code <- grep("^(#>|```|<!--)", readme[at[1]:at[2]], value = TRUE, invert = TRUE)
output <- capture.output(source(exprs = parse(text = code), print.eval = TRUE))
readme <- with_part("example", c("```r", code, trimws(paste("#>", output)), "```"))

# The example has left its cross-validation in `cv`.
png("man/figures/README-cv.png", width = 1500, height = 500, res = 125)
par(mfrow = c(1, 2))
plot(cv)
plot(infer_terms(cv, lambda = "1se"), xlab = "Coefficient, with 95% interval")
invisible(dev.off())

machine <- measured("machine")
speed <- measured("speed")
sizes <- c(paper = "200 x 100", crime = "1,994 x 99 (crime)",
           spectra = "60 x 401 (gasoline spectra)", tall = "50,000 x 100", wide = "400 x 4,000")
paths <- by(speed, speed[c("workload", "penalty")], times_faster)[names(sizes), ]
defaults <- measured("defaults")
cvs <- range(by(defaults, with(defaults, paste(rows, columns, penalty)), times_faster))
readme <- with_part("speed", c(
  strwrap(width = 100, paste(
    "A path of 50 lambdas, against the fastest of conquer, hqreg, hdqr and rqPen, on",
    machine$cores, "cores of an", machine$processor, if (machine$avx512) "with" else "without",
    "AVX-512:"
  )),
  "",
  "| Rows x columns | Lasso: times faster | MCP: times faster |",
  "|:--|--:|--:|",
  paste("|", sizes, "|", paths[, "lasso"], "|", paths[, "mcp"], "|"),
  "",
  paste("With every package at its defaults, cross-validation is", cvs[1], "to", cvs[2],
        "times faster (measured in 0.2.0).")
))
writeLines(readme, "README.md")
