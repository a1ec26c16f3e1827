# Sums that a few rows dominate, which are as bad as small cells. See model-leverage.R.

# The highest leverage of any two rows, and of any set of fewer than `min_count`. The second is
# looser, since nine rows of a long-tailed column come near to the first without being singled out.
most_leverage <- c(pair = 0.99, set = 0.999)

#' The terms in which too few rows have nearly all of a sum of squares, as from `isolating_terms()`
#' @param x (matrix), least (count), weights (numeric or NULL), terms (character)
#' @noRd
dominated_terms <- function(x, least, weights, terms = colnames(x)) {
  isolating_terms(x, least, weights, terms, most_leverage[["set"]]) %||%
    isolating_terms(x, min(least, 3L), weights, terms, most_leverage[["pair"]])
}

#' A quick bound on any row's leverage among the columns
#' @param rows (list) With their `basis`.
#' @noRd
leverage_bound <- function(rows) {
  if (!is.null(rows$weights)) return(1)
  basis <- rows$basis
  furthest <- vapply(seq_along(basis$scale), function(j) {
    column <- rows$x[, j]
    max(max(column) - basis$centre[[j]], basis$centre[[j]] - min(column)) / basis$scale[[j]]
  }, 0)
  (1 + sum(furthest^2)) / (length(rows$y) * basis$least)
}

#' As `small_cells()`, for a row whose predictors dominate
#' @param rows (list) With the `bound` of `leverage_bound()`.
#' @param terms (character) That of each column.
#' @param rules (list)
#' @noRd
dominant_rows <- function(rows, terms, rules) {
  if (rules$min_count * rows$bound < min(most_leverage)) return(NULL)
  blamed <- dominated_terms(rows$x, rules$min_count, rows$weights, terms)
  if (is.null(blamed)) return(NULL)
  if (rules$small == "refuse" || !length(blamed)) {
    refuse_dominance(blamed, rules$min_count, can_drop = length(blamed) > 0L)
  }
  root <- if (!is.null(rows$weights)) sqrt(rows$weights)
  span <- column_span(rows$x[, terms %in% blamed, drop = FALSE], root)
  leverage <- rowSums(span_rows(span, seq_along(rows$y))^2)
  list(
    words = paste(listed(blamed), "would single them out"), kept = leverage < 0.999 * max(leverage)
  )
}

#' Refuse a response or weights that single out a few rows, as a request could compute them to
#' @param rows (list), terms (character), least (count)
#' @noRd
check_response_dominance <- function(rows, terms, least) {
  basis <- rows$basis
  y <- rows$y - mean(rows$y)
  moments <- c(0, crossprod(rows$x, y) / basis$scale) / length(y)
  least_squares <- pseudo_inverse(basis$products) %*% moments
  squares <- site_residuals(with_fields(rows, y = y), basis, least_squares)^2
  if (least * (rows$bound + max(squares) / max(sum(squares), 1e-300)) < min(most_leverage)) return()
  own <- cbind("(response)" = y, "(weights)" = rows$weights)
  # Among many columns for the rows, only single rows are sought in combinations with them.
  sought <- if (length(y) >= (ncol(rows$x) + 3) * least) least else min(least, 2L)
  blamed <- dominated_terms(own, least, rows$weights) %||%
    dominated_terms(cbind(rows$x, own), sought, rows$weights, c(terms, colnames(own)))
  if (!is.null(blamed)) refuse_dominance(blamed, least, can_drop = FALSE)
}

#' Refuse terms that single out a few rows
#' @param blamed (character), least (count), can_drop (flag)
#' @noRd
refuse_dominance <- function(blamed, least, can_drop) {
  fspg_abort(
    if (length(blamed)) paste("The", named("term", blamed)) else "The weights",
    " would single out fewer rows than the `min_count` of ", least, ". ",
    if (can_drop) "Leave those rows out with `small = \"drop\"`, or ask" else "Ask",
    " the analyst for a coarser model.", class = "fspg_small_cell", code = "leverage"
  )
}

#' Responses with any that lie far beyond all but a few others drawn in
#'
#' No quantile fit passes out there, so none changes. But an outlier would dominate the loss at a
#' trial point that was aimed at it.
#' @param rows (list), least (count)
#' @noRd
fence_responses <- function(rows, least) {
  few <- min(least, ceiling(length(rows$y) / 4))
  excess <- function(values) {
    at <- c(few, length(values) + 1 - few)
    inner <- sort(values, partial = unique(at))[at]
    values - pmin(pmax(values, inner[1L] - 3 * diff(inner)), inner[2L] + 3 * diff(inner))
  }
  if (all(excess(rows$y) == 0)) return(rows$y)
  # A large response is no outlier if its predictors are as large.
  fitted <- drop(design_predictor(list(x = rows$x, offset = 0), own_fit(rows, 0.5)))
  residuals <- rows$y - fitted
  beyond <- excess(residuals) != 0
  inner <- range(residuals[!beyond])
  replace(rows$y, beyond, (fitted + pmin(pmax(residuals, inner[1L]), inner[2L]))[beyond])
}
