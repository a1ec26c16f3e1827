# The page that a person reads before a reply is released. It is plain text, in which a label from
# a request can neither start a line nor hide a character.

#' The lines of a cover sheet
#' @param answer (list) From `site_answer()`.
#' @param request (list), rules (list)
#' @param file (string) The name of the reply.
#' @noRd
cover_sheet <- function(answer, request, rules, file) {
  rows <- answer$rows
  least <- rules$min_count
  cells <- unlist(lapply(c(rows$tables, rows$pairs), `[[`, "counts"))
  curvatures <- unlist(lapply(answer$sums$quantiles, `[[`, "curvatures"), recursive = FALSE)
  c(
    "COVER SHEET for a reply in a quantile regression study (fspg)", "",
    cover_entries(c(
      File = paste0(file, ", ", counted(nchar(answer$text, "bytes"), "byte")),
      Site = quoted(answer$site),
      Study = paste0(request$study, ", exchange ", request$exchange),
      Model = model_words(request$model), Quantiles = listed(request$tau, 25L),
      "Rows used" = paste(counted(length(rows$y), "row"), "with no missing value"),
      "Fewest rows" = paste0(
        "A plain sum rests on at least ", counted(min(cells, length(rows$y)), "row"),
        ", and a smoothed sum on at least ", least, "."
      ),
      Dropped = if (length(rows$dropped)) {
        paste0("The rows where ", listed(rows$dropped, last = "and where"), ". No count is given.")
      },
      Withheld = if (length(rows$withheld)) {
        paste0("The ", listed(rows$withheld), " table. Each entry reads \"NA\".")
      } else {
        "Nothing"
      },
      Note = if (length(answer$notes)) answer$notes
    )),
    "", "WHAT THE NUMBERS ARE. None is a row's value, an extreme or a histogram.", "",
    cover_entries(number_meanings(answer$sums)),
    "", paste0("RULES, with a min_count of ", least), "",
    cover_entries(c(
      Rows = paste("Passed:", length(rows$y) - rows$basis$rank, "residual degrees of freedom."),
      Cells = paste0(
        "Passed", if (length(rows$dropped)) " after dropping", ": no level or cell is small."
      ),
      Tables = paste0(
        "Passed", if (length(rows$withheld)) " after withholding",
        ": no table that is sent has a small cell."
      ),
      Dominance = "Passed: no two rows have over 0.99 of a sum of squares.",
      Smoothing = paste0(
        "Passed: in effect ", min(vapply(curvatures, `[[`, 0, "near_rows")),
        " rows or more carry each curvature."
      )
    )),
    "", "These rules are no guarantee: replies to different studies can be differenced."
  )
}

#' What each field of a reply is
#' @param sums (list) From `site_sums()`.
#' @noRd
number_meanings <- function(sums) {
  first <- !is.null(sums$products)
  c(
    "rows, weight" = "The number of rows used, and their total weight.",
    decimals = "How many decimal places the products have.",
    response = "The middle and the spread of the response, to two digits.",
    step = if (length(sums$step)) "The usual gap between the response's values.",
    "centre, scale" = paste(
      "Each column's mean and standard deviation, rounded. The numbers below are of columns less",
      "their centre, over their scale."
    ),
    products = "The mean product of each column with those up to it.",
    squared_products = if (length(sums$squared_products)) "The same, with squared weights.",
    coefficients = if (first) "This site's own regression, rounded.",
    bandwidth = "The least width over which the loss is smoothed.",
    tied = if (length(unlist(lapply(sums$quantiles, `[[`, "tied")))) {
      "Whether many rows share the response at the quantile."
    },
    loss = if (!first) "The mean smoothed loss at each trial point, less that at the first.",
    gradient = "The mean slope of the smoothed loss along each column.",
    curvatures = "Products in which the rows near the fit (near_rows) weigh most."
  )
}

#' Headed entries, wrapped and indented
#' @param entries (character) Named by their headings.
#' @noRd
cover_entries <- function(entries) {
  unlist(Map(names(entries), entries, USE.NAMES = FALSE, f = function(heading, text) {
    text <- gsub("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]", "?", enc2utf8(text), perl = TRUE)
    lines <- strwrap(text, 61L)
    paste0(formatC(c(heading, character(length(lines) - 1L)), width = -18L), lines)
  }))
}
