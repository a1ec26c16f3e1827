# The order of the levels that clients have between them.

#' The union of levels, in the order that the clients give them
#'
#' The first level is the baseline, which a penalised fit depends on. So the order is the one that
#' the clients' own orders imply, whichever levels each lacks, and the majority's if they conflict.
#' @param orders (list) The levels that each client declares, named by the phrase that places it.
#' @param used (character) The levels to keep.
#' @param name (string)
#' @param ordered (flag) Whether the order has a meaning, and so must not be guessed.
#' @noRd
union_levels <- function(orders, used, name, ordered = FALSE) {
  if (!length(orders)) return(sort(used))
  declared <- all(used %in% unlist(orders))
  if (all(declared, length(unique(orders)) == 1L)) return(intersect(orders[[1L]], used))
  numbers <- suppressWarnings(as.numeric(used))
  sorted <- used[if (anyNA(numbers)) order(used) else order(numbers)]
  queues <- lapply(orders, function(levels) match(intersect(levels, used), sorted))
  in_order <- !vapply(queues, is.unsorted, NA)
  if (all(in_order, declared | !ordered)) return(sorted)
  merged <- merge_queues(queues[order(!in_order)], length(sorted))
  if (ordered && merged$guessed) {
    shown <- orders[!duplicated(orders)]
    fspg_abort(
      "The clients do not agree on one order for the levels of the ordered factor ", quoted(name),
      ": ", listed(paste0(vapply(shown, paste, "", collapse = " < "), names(shown))),
      ". Give it all of its levels, in the same order, at every client. A holder must also list ",
      "it in `public_levels`."
    )
  }
  sorted[merged$order]
}

#' Merge orderings of subsets of `1:n`, taking next the item that the fewest of them hold back
#' @param queues (list) Integer vectors. In a tied conflict the earliest wins.
#' @param n (integer)
#' @return A list of the `order`, and whether any step was `guessed`.
#' @noRd
merge_queues <- function(queues, n) {
  order <- integer(n)
  guessed <- FALSE
  for (step in seq_len(n)) {
    held_back <- tabulate(c(integer(), unlist(lapply(queues, `[`, -1L), use.names = FALSE)), n)
    held_back[order] <- NA
    best <- which(held_back == min(held_back, na.rm = TRUE))
    conflict <- held_back[best[1L]] > 0L
    guessed <- guessed || conflict || length(best) > 1L
    if (conflict) best <- c(intersect(vapply(queues, `[`, 0L, 1L), best), best)
    order[step] <- best[1L]
    queues <- lapply(queues, function(queue) queue[queue != best[1L]])
  }
  list(order = order, guessed = guessed)
}
