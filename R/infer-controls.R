# The second selection of double selection. A term's estimate is biased only by columns that both
# affect the response and predict that term. The fit finds those that clearly affect the response.
# Here forward selection adds those that clearly predict the term, given the ones already in.

# With no more columns than this, one round fetches all their cross-products.
few_columns <- 150L

#' The columns with which to refit each of some terms
#' @param link (environment) The link, after `survey_columns()`.
#' @param selected (integer) The columns that the fit selected.
#' @param targets (list) The columns of each term.
#' @param candidates (integer) The columns that may be added.
#' @param size (number) The number of observations.
#' @return For each target, a vector of columns that ends with it.
#' @noRd
choose_controls <- function(link, selected, targets, candidates, size) {
  first <- if (length(candidates) <= few_columns) candidates else c(selected, unlist(targets))
  fetch_covariances(link, first)
  empty <- list(factor = matrix(0, length(link$origin), 0L), left = rep(1, length(link$origin)))
  empty$left[setdiff(seq_along(link$origin), candidates)] <- 0
  shared <- if (!all(unlist(targets) %in% selected)) Reduce(project_out(link), selected, empty)
  # Among this many unrelated columns, the best squared correlation seldom passes the threshold.
  chance <- stats::pchisq(2 * log(max(length(candidates), 10)), 1, lower.tail = FALSE)
  searches <- lapply(targets, function(target) {
    others <- setdiff(selected, target)
    search <- if (any(target %in% selected)) Reduce(project_out(link), others, empty) else shared
    threshold <- stats::qchisq(chance, length(target), lower.tail = FALSE) / size
    with_fields(search, target = target, columns = others, threshold = threshold)
  })
  repeat {
    searches <- lapply(searches, add_controls, link, most = size / 4)
    wanted <- unlist(lapply(searches, `[[`, "wanted"))
    if (!length(wanted)) break
    fetch_covariances(link, wanted)
  }
  lapply(searches, function(search) c(search$columns, search$target))
}

#' Keep, in the link's `correlations`, those of some columns with all the others
#' @param link (environment) The link.
#' @param columns (integer) The columns. Only new ones are asked for.
#' @noRd
fetch_covariances <- function(link, columns) {
  correlations <- link$correlations %||% vector("list", length(link$origin))
  columns <- unique(columns[lengths(correlations[columns]) == 0L])
  spread <- replace(link$spread, link$constant, Inf)
  # Each client's reply is held beside the total, so one round asks for only so many numbers.
  for (batch in split(columns, ceiling(seq_along(columns) * (length(spread) / 5e6)))) {
    queries <- lapply(batch, function(j) list(column = j, within = !is.null(link$effects)))
    sums <- ask(link, covariances = queries)$covariances
    correlations[batch] <- Map(`/`, sums, lapply(link$weight * spread[batch], `*`, spread))
  }
  link$correlations <- correlations
}

#' The mean cross-products of the constant and some columns, from those that the link keeps
#' @param columns (integer) The columns.
#' @param link (environment) The link.
#' @noRd
kept_gram <- function(columns, link) {
  gram <- diag(length(columns) + 1L)
  gram[-1L, -1L] <- vapply(link$correlations[columns], `[`, numeric(length(columns)), columns) *
    tcrossprod(link$spread[columns])
  gram
}

#' The basis of all columns, which shows those that are combinations of others, or NULL if many
#'
#' A forward search would miss a combination of many, such as a dummy for every level of a factor.
#' Among more columns than rows every one is such a combination, and only sparsity identifies it.
#' @param link (environment) The link, after `choose_controls()`.
#' @param columns (integer) All the usable columns.
#' @param fit (fspg) The fit.
#' @noRd
whole_basis <- function(link, columns, fit) {
  if (length(columns) > min(few_columns, fit$nobs / 2)) return(NULL)
  find_bases(link, list(columns), link$intercept, list(kept_gram(columns, link)))[[1L]]
}

# A column of which others leave less than this share of the variance adds nothing to a search.
least_variance <- 1e-12

#' A function that regresses every column on one more: a step of Cholesky's factorisation
#'
#' A search holds the `factor` so far, and the share of each column's variance that is `left`.
#' @param link (environment) The link.
#' @noRd
project_out <- function(link) {
  function(search, column) {
    if (search$left[column] < least_variance) return(search)
    step <- partial_covariances(search, column, link) / sqrt(search$left[column])
    search$factor <- cbind(search$factor, step, deparse.level = 0L)
    search$left <- replace(search$left - step^2, column, 0)
    search
  }
}

#' The covariances of one standardised column with all, given those that a search has taken
#' @param search (list) The search.
#' @param column (integer) The column.
#' @param link (environment) The link.
#' @noRd
partial_covariances <- function(search, column, link) {
  link$correlations[[column]] - drop(search$factor %*% search$factor[column, ])
}

#' The squared partial correlation of each column with a search's target, which for a target of
#' several columns is that with their best combination. It is 0 for a column that cannot be added.
#' @param search (list) The search.
#' @param link (environment) The link.
#' @noRd
target_correlations <- function(search, link) {
  target <- search$target
  explained <- search$left - Reduce(project_out(link), target, search)$left
  replace(explained / search$left, c(target, which(search$left < least_variance)), 0)
}

#' Add the best predictors of a target, until none is good enough or more sums are `wanted`
#' @param search (list) The search, whose `threshold` is the least squared partial correlation.
#' @param link (environment) The link.
#' @param most (number) The most columns.
#' @noRd
add_controls <- function(search, link, most) {
  threshold <- search$threshold
  search$wanted <- NULL
  if (is.null(search$factor)) return(search)
  while (length(search$columns) < most) {
    gain <- target_correlations(search, link)
    if (max(gain) < threshold) break
    # Rounding must not choose between copies of a column.
    best <- which(gain >= max(gain) * (1 - 1e-9))[1L]
    if (is.null(link$correlations[[best]])) {
      # The runners-up are likely to come next, and fetching them now saves rounds.
      wanted <- utils::head(order(-gain), min(sum(gain >= threshold), 8L))
      return(with_fields(search, wanted = union(best, wanted)))
    }
    search <- project_out(link)(search, best)
    search$columns <- c(search$columns, best)
  }
  search[c("target", "columns")]
}
