# Clients agree on what kind of thing each variable is, and on the union of its levels.

#' The kind of a column, as messages name it
#' @param column (any) The column.
#' @noRd
column_kind <- function(column) {
  kinds <- c(
    ordered = "ordered", factor = "factor", Date = "date", POSIXt = "date-time",
    difftime = "duration", integer64 = "integer64"
  )
  known <- kinds[inherits(column, names(kinds), which = TRUE) > 0L]
  if (length(known)) return(known[[1L]])
  type <- typeof(column)
  switch(type, character = "text", double = "numeric", integer = "numeric", type)
}

#' Whether kinds have levels
#' @param kind (character) From `column_kind()`.
#' @noRd
is_categorical <- function(kind) kind %in% c("text", "factor", "ordered")

#' Kinds, with those that can stand in for one another merged
#' @param kind (character) From `column_kind()`.
#' @noRd
kind_family <- function(kind) replace(kind, is_categorical(kind), "text")

#' What a client tells the others about a variable
#' @param column (any) The variable.
#' @return A list of its `kind` and `width` (columns), and, if it is categorical, its `levels` and
#'   the `counts` of rows in each.
#' @noRd
describe_variable <- function(column) {
  variable <- list(kind = column_kind(column), width = NCOL(column))
  if (!is_categorical(variable$kind)) return(variable)
  column <- as.factor(column)
  c(variable, list(levels = levels(column), counts = tabulate(column, nlevels(column))))
}

#' One description of a variable from those of all clients
#' @param views (list) From `describe_variable()`, named by client.
#' @param name (string) The variable's name.
#' @return A list of `kind`, `width` and, if it is categorical, the `levels` that have rows.
#' @noRd
agree_variable <- function(views, name) {
  kinds <- vapply(views, `[[`, "", "kind")
  widths <- vapply(views, function(view) as.integer(view$width), 0L)
  shapes <- paste0(kind_family(kinds), ifelse(widths == 1L, "", paste(" with", widths, "columns")))
  odd <- match(TRUE, shapes != shapes[1L])
  if (!is.na(odd)) {
    fspg_abort(
      "Column ", quoted(name), " is ", shapes[1L], at_client(names(views)[1L]), " but ",
      shapes[odd], at_client(names(views)[odd]), ". Give it the same type at every client."
    )
  }
  if (!is_categorical(kinds[1L])) return(list(kind = kinds[[1L]], width = widths[[1L]]))
  kind <- intersect(c("ordered", "factor", "text"), kinds)[1L]
  orders <- if (kind != "text") lapply(views[kinds == kind], `[[`, "levels")
  used <- unlist(lapply(views, function(view) view$levels[view$counts > 0]), use.names = FALSE)
  levels <- union_levels(orders, unique(used), name, ordered = kind == "ordered")
  list(kind = kind, width = 1L, levels = levels)
}

#' The union of levels, in the order that the clients give them
#'
#' The first level is the baseline, which a penalised fit depends on. So the order is the one that
#' the clients' own orders imply, whichever levels each lacks, and the majority's if they conflict.
#' @param orders (list) The levels that each client declares, named by client.
#' @param used (character) The levels to keep.
#' @param name (string) The variable's name.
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
      ": ", listed(paste0(vapply(shown, paste, "", collapse = " < "), at_client(names(shown)))),
      ". Give it all of its levels, in the same order, at every client."
    )
  }
  sorted[merged$order]
}

#' Merge orderings of subsets of `1:n`, taking next the item that the fewest of them hold back
#' @param queues (list) Integer vectors. In a tied conflict the earliest wins.
#' @param n (integer) The number of items.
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

#' Describe the predictors of a model frame
#' @param frame (data.frame) From `model_frame()`.
#' @noRd
describe_variables <- function(frame) {
  terms <- attr(frame, "terms")
  predictors <- setdiff(seq_along(frame), c(attr(terms, "response"), attr(terms, "offset")))
  lapply(unclass(frame)[predictors], describe_variable)
}

#' Agree on every predictor, and give each categorical one the session's contrasts
#' @param descriptions (list) From `describe_variables()`, named by client.
#' @noRd
agree_variables <- function(descriptions) {
  names <- shared_names(lapply(descriptions, names))
  contrasts <- as.character(getOption("contrasts"))
  lapply(stats::setNames(nm = names), function(name) {
    variable <- agree_variable(lapply(descriptions, `[[`, name), name)
    if (variable$kind == "logical" && variable$width == 1L) variable$levels <- c("FALSE", "TRUE")
    ordered <- variable$kind == "ordered"
    if (!is.null(variable$levels)) variable$contrasts <- contrasts[1L + ordered]
    variable
  })
}

#' The column names that every client must have, in the first client's order
#' @param names (list) Each client's names, named by client.
#' @noRd
shared_names <- function(names) {
  all <- as.character(unique(unlist(names, use.names = FALSE)))
  for (k in seq_along(names)) {
    absent <- setdiff(all, names[[k]])
    if (!length(absent)) next
    holder <- Position(function(own) absent[1L] %in% own, names)
    fspg_abort(
      "Client ", quoted(names(names)[k]), " lacks ", named("column", absent), ", found",
      at_client(names(names)[holder]), ". Every client needs the same columns, in any order."
    )
  }
  all
}
