# The shape of a band is chosen on the training rows, and its margin on the reserved rows.

#' The pair of quantiles whose band is shortest, once it is moved out to cover the training rows
#' @param link (list)
#' @param cv (cv_fspg) The median, and as many quantiles below it as above.
#' @param level (number) The share to cover.
#' @return A list of the `coefficients`, `tau` and `lambda` of the median and the two ends, and
#'   whether the band is `non_negative`.
#' @noRd
choose_ends <- function(link, cv, level) {
  chosen <- choose_fits(cv, "min", NULL)
  coefficients <- coefficient_matrix(cv$fit, chosen$index)
  negative <- with_fields(response_counts(0), thresholds = -.Machine$double.xmin)
  non_negative <- ask(link, counts = list(negative))$counts[[1L]]$below[1L] == 0
  pairs <- expand.grid(lwr = which(cv$tau < 0.5), upr = which(cv$tau > 0.5))
  queries <- lapply(seq_len(nrow(pairs)), function(k) {
    coverage_counts(link, coefficients[, unlist(pairs[k, ]), drop = FALSE], non_negative)
  })
  needed <- rep(list(function(totals) level * totals$weight), length(queries))
  margins <- search_quantiles(link, queries, needed, cv$fit$response_scale, refinements = 1L)
  queries <- Map(function(query, margin) {
    with_fields(query, thresholds = min(margin$upper, 1e300), lengths = TRUE)
  }, queries, margins)
  lengths <- vapply(ask(link, counts = queries)$counts, function(sums) sums$length[1L], 0)
  best <- c(fit = match(0.5, cv$tau), unlist(pairs[first_minimum(lengths), ]))
  list(
    coefficients = `colnames<-`(coefficients[, best, drop = FALSE], names(best)),
    tau = `names<-`(cv$tau[best], names(best)), non_negative = non_negative,
    lambda = `names<-`(chosen$lambda[best], names(best))
  )
}

#' A count query for a band
#' @param link (list)
#' @param ends (matrix) The coefficients of its lower and upper end.
#' @param non_negative (flag) Whether it is cut off at 0.
#' @noRd
coverage_counts <- function(link, ends, non_negative) {
  columns <- which(rowSums(ends[-1L, , drop = FALSE] != 0) > 0)
  lower <- predictor(link, ends[, 1L], columns, non_negative = non_negative)
  upper <- predictor(link, ends[, 2L], columns)
  with_fields(lower, upper = c(upper$centre - lower$centre, upper$coefficients))
}

#' The margin that makes a band cover new responses, and how it does on the reserved rows
#' @param link (list)
#' @param ends (list) From `choose_ends()`.
#' @param fit (fspg) The path on the training rows.
#' @param level,by_client (any) As in `conformal_fspg()`.
#' @return The ends and their `margin`, and each client's reserved `weight`, `coverage` and
#'   `length`.
#' @noRd
calibrate_ends <- function(link, ends, fit, level, by_client) {
  query <- coverage_counts(link, ends$coefficients[, -1L, drop = FALSE], ends$non_negative)
  query <- with_fields(query, reserved = TRUE, by_client = by_client)
  # A new row counts as one more that is not covered, with the weight that a drawn row would have.
  # With clusters it is a whole new cluster, of the mean size.
  rows <- if (is.null(fit$clustering)) 1 else fit$nobs / fit$clustering$count
  needed <- function(totals) {
    ifelse(totals$weight > 0, level * (totals$weight + rows * totals$squares / totals$weight), Inf)
  }
  found <- search_quantiles(link, list(query), list(needed), fit$response_scale, 1L)[[1L]]
  margin <- found$upper
  # No margin covers a negative response while the band is cut off at 0.
  enough <- needed(found$totals) * (1 - 1e-12) <= found$totals$weight
  if (ends$non_negative && any(margin == Inf & enough)) {
    return(calibrate_ends(link, with_fields(ends, non_negative = FALSE), fit, level, by_client))
  }

  grid <- sort(unique(c(0, margin[margin < Inf])))
  query <- with_fields(query, thresholds = grid, by_client = TRUE, lengths = TRUE)
  sums <- ask(link, counts = list(query))$counts[[1L]]
  cells <- cbind(seq_along(sums$weight), match(margin, grid))
  mean_of <- function(totals, unbounded) {
    means <- replace(totals[cells] / sums$weight, is.na(cells[, 2L]), unbounded)
    replace(means, sums$weight == 0, NA)
  }
  with_fields(
    ends, margin = margin, weight = sums$weight, coverage = mean_of(sums$below, 1),
    length = mean_of(sums$length, Inf)
  )
}
