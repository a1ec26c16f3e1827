# The second selection of double selection. A term's estimate is biased only by columns that both
# affect the response and predict that term. The fit finds those that clearly affect the response.
# Here forward selection adds those that clearly predict the term, given the ones already in.

# With no more columns than this, one round fetches all their cross-products.
few_columns <- 150L

#' The columns with which to refit each of some terms
#' @param pooled (list)
#' @param selected (integer) The columns that the fit selected.
#' @param targets (list) The columns of each term.
#' @param candidates (integer) The columns that may be added.
#' @param size (number) The number of observations.
#' @param known (list) From `fetch_correlations()`, for some columns or none.
#' @return For each target, the `sets` of columns that end with it; and what is `known` by then.
#' @noRd
choose_controls <- function(pooled, selected, targets, candidates, size, known) {
  first <- if (length(candidates) <= few_columns) candidates else c(selected, unlist(targets))
  known <- fetch_correlations(pooled, known, first)
  empty <- list(factor = matrix(0, length(pooled$origin), 0L), left = rep(1, length(pooled$origin)))
  empty$left[setdiff(seq_along(pooled$origin), candidates)] <- 0
  shared <- if (!all(unlist(targets) %in% selected)) Reduce(project_out(known), selected, empty)
  # Among this many unrelated columns, the best squared correlation seldom passes the threshold.
  chance <- stats::pchisq(2 * log(max(length(candidates), 10)), 1, lower.tail = FALSE)
  searches <- lapply(targets, function(target) {
    others <- setdiff(selected, target)
    search <- if (any(target %in% selected)) Reduce(project_out(known), others, empty) else shared
    threshold <- stats::qchisq(chance, length(target), lower.tail = FALSE) / size
    with_fields(search, target = target, columns = others, threshold = threshold)
  })
  repeat {
    searches <- lapply(searches, add_controls, known, most = size / 4)
    wanted <- unlist(lapply(searches, `[[`, "wanted"))
    if (!length(wanted)) break
    known <- fetch_correlations(pooled, known, wanted)
  }
  list(sets = lapply(searches, function(search) c(search$columns, search$target)), known = known)
}

#' The correlations that are known, once those of some columns with all the others have been added
#' @param pooled (list), columns (integer)
#' @param known (list) For each column, a vector or NULL.
#' @noRd
fetch_correlations <- function(pooled, known, columns) {
  columns <- unique(columns[lengths(known[columns]) == 0L])
  spread <- replace(pooled$spread, pooled$constant, Inf)
  # Each client's reply is held beside the total, so one round asks for only so many numbers.
  for (batch in split(columns, ceiling(seq_along(columns) * (length(spread) / 5e6)))) {
    queries <- lapply(batch, function(j) list(column = j, within = !is.null(pooled$effects)))
    sums <- ask(pooled, covariances = queries)$covariances
    known[batch] <- Map(`/`, sums, lapply(pooled$weight * spread[batch], `*`, spread))
  }
  known
}

#' The bases of some sets of columns, from their known correlations
#' @param pooled,sets,known (list)
#' @noRd
known_bases <- function(pooled, sets, known) {
  find_bases(pooled, sets, lapply(sets, function(columns) {
    gram <- diag(length(columns) + 1L)
    gram[-1L, -1L] <- vapply(known[columns], `[`, numeric(length(columns)), columns) *
      tcrossprod(pooled$spread[columns])
    gram
  }))
}

# A column of which others leave less than this share of the variance adds nothing to a search.
least_variance <- 1e-12

#' A function that regresses every column on one more: a step of Cholesky's factorisation
#'
#' A search holds the `factor` so far, and the share of each column's variance that is `left`.
#' @param known (list)
#' @noRd
project_out <- function(known) {
  function(search, column) {
    if (search$left[column] < least_variance) return(search)
    partial <- known[[column]] - drop(search$factor %*% search$factor[column, ])
    step <- partial / sqrt(search$left[column])
    search$factor <- cbind(search$factor, step, deparse.level = 0L)
    search$left <- replace(search$left - step^2, column, 0)
    search
  }
}

#' The squared partial correlation of each column with a search's target, which for a target of
#' several columns is that with their best combination. It is 0 for a column that cannot be added.
#' @param search (list), known (list)
#' @noRd
target_correlations <- function(search, known) {
  target <- search$target
  explained <- search$left - Reduce(project_out(known), target, search)$left
  replace(explained / search$left, c(target, which(search$left < least_variance)), 0)
}

#' Add the best predictors of a target, until none is good enough or more sums are `wanted`
#' @param search (list) The search, whose `threshold` is the least squared partial correlation.
#' @param known (list), most (number)
#' @noRd
add_controls <- function(search, known, most) {
  threshold <- search$threshold
  search$wanted <- NULL
  if (is.null(search$factor)) return(search)
  while (length(search$columns) < most) {
    gain <- target_correlations(search, known)
    if (max(gain) < threshold) break
    # Rounding must not choose between copies of a column.
    best <- which(gain >= max(gain) * (1 - 1e-9))[1L]
    if (is.null(known[[best]])) {
      # The runners-up are likely to come next, and fetching them now saves rounds.
      wanted <- utils::head(order(-gain), min(sum(gain >= threshold), 8L))
      return(with_fields(search, wanted = union(best, wanted)))
    }
    search <- project_out(known)(search, best)
    search$columns <- c(search$columns, best)
  }
  search[c("target", "columns")]
}
