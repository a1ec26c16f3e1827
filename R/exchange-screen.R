# The rules that a site's rows must pass before any sum is taken. A *table* is a set of categorical
# variables, and a *cell* is one combination of their values.

#' A site's rules
#' @param min_count,small (any) As in `answer_request()`.
#' @noRd
read_site_rules <- function(min_count, small) {
  check_count(min_count, "min_count")
  list(min_count = as.integer(min_count), small = read_choice(small, "small", c("refuse", "drop")))
}

#' The rows that a reply may be summed over
#' @param rows (list) From `study_rows()`.
#' @param model (list) From `read_study_model()`.
#' @param rules (list) From `read_site_rules()`. It may also limit the coefficients `per_row`.
#' @return The rows that are left, with:
#' * `categories`, and the `tables` of them that the terms and the `pairs` of terms have;
#' * `hidden`, which marks the products of columns that rest on a small cell;
#' * the `dropped` cells and `withheld` tables in words;
#' * the `digest` of the rows, and the `response` summary and `step` of `y`, which is then fenced;
#' * the `basis` of `site_basis()`, and whether the `squared` weights may be summed.
#' @noRd
screen_rows <- function(rows, model, rules) {
  least <- rules$min_count
  cells <- term_cells(model$terms)
  members <- split(frame_names(model$terms)[cells$variable], cells$term)
  terms <- attr(model$terms, "term.labels")[model$column_terms]
  dropped <- character()
  # Dropping some rows may leave others in a small cell.
  repeat {
    check_row_count(length(rows$y), least)
    rows$categories <- filled(lapply(rows$frame, as_category))
    sets <- lapply(members, intersect, names(rows$categories))
    rows$tables <- lapply(unique(filled(sets)), count_cells, rows, least)
    fault <- small_cells(rows, rules)
    if (is.null(fault)) {
      rows$basis <- site_basis(rows)
      check_row_count(length(rows$y), least, rows$basis$rank)
      rows$bound <- leverage_bound(rows)
      fault <- dominant_rows(rows, terms, rules)
    }
    if (is.null(fault)) break
    dropped <- union(dropped, fault$words)
    rows <- keep_rows(rows, fault$kept)
  }
  check_coefficient_count(length(rows$y), rows$basis$rank, rules$per_row)
  rows <- c(rows, screen_pairs(sets, rows, model, least), list(
    dropped = dropped, step = response_step(rows$y), response = response_summary(rows$y),
    squared = !is.null(rows$weights) && is.null(dominated_terms(rows$x, least, rows$weights^2))
  ))
  rows$digest <- rows_digest(rows)
  rows$y <- fence_responses(rows, least)
  check_response_dominance(rows, terms, least)
  rows
}

#' Refuse rows that are too few
#' @param count (integer), least (count)
#' @param rank (integer) How many coefficients they are to determine.
#' @noRd
check_row_count <- function(count, least, rank = 1L) {
  if (count - rank >= least) return(invisible())
  fspg_abort(
    "Too few rows are complete and usable. With a `min_count` of ", least, " and ",
    counted(rank, "coefficient"), ", a reply needs at least ", counted(least + rank, "row"), ".",
    code = "min_rows"
  )
}

#' Refuse more coefficients for each row than a server allows
#' @param count,rank (integer), per_row (number or NULL)
#' @noRd
check_coefficient_count <- function(count, rank, per_row) {
  if (rank <= (per_row %||% 1) * count) return(invisible())
  fspg_abort("The model has over ", per_row, " coefficients for each row.", code = "min_rows")
}

#' A variable as a factor, or NULL if it has no cells
#'
#' A number that is the same in half of the rows or more, as an indicator is, has two.
#' @param values (any) A variable of a model frame.
#' @noRd
as_category <- function(values) {
  if (NCOL(values) > 1L) return(NULL)
  if (is.factor(values)) return(`levels<-`(values, quoted(levels(values))))
  if (is.character(values) || is.logical(values)) return(as_category(factor(values)))
  values <- as.double(values)
  some <- values[spread_positions(length(values), 1000L)]
  counts <- tabulate(match(some, some))
  if (max(counts) < 0.4 * length(some)) return(NULL)
  usual <- some[which.max(counts)]
  other <- values != usual
  if (mean(other) > 0.5 && length(unique(values)) > 2L) return(NULL)
  labels <- paste0(c("", "not "), format(usual, digits = 6L))
  structure(1L + other, levels = labels, class = "factor")
}

#' At most `most` positions, spread evenly from 1 to `count`
#' @param count,most (count)
#' @noRd
spread_positions <- function(count, most) round(seq(1, count, length.out = min(count, most)))

#' A number for the cell of each row
#' @param set (character) The variables of a table.
#' @param rows (list)
#' @param among (integer or NULL) The rows to take, if not all.
#' @noRd
cell_codes <- function(set, rows, among = NULL) {
  codes <- rep(0, length(among %||% rows$y))
  for (category in rows$categories[set]) {
    own <- if (is.null(among)) as.integer(category) else .subset(category, among)
    codes <- codes * nlevels(category) + own - 1
  }
  codes
}

#' A table: its `set`, the `cells` that have rows, and lower bounds on their `counts` and on their
#' `effective` rows, which are exact where any cell is small
#' @param set (character), rows (list), least (count)
#' @noRd
count_cells <- function(set, rows, least) {
  count <- function(among) {
    codes <- cell_codes(set, rows, among)
    weights <- if (is.null(among)) rows$weights else rows$weights[among]
    cells <- unique(codes)
    codes <- match(codes, cells)
    counts <- tabulate(codes, length(cells))
    effective <- if (is.null(weights)) counts else effective_rows(weights, codes)
    list(set = set, cells = cells, counts = counts, effective = effective)
  }
  # Among many rows, a few are enough to show that every possible cell is large.
  if (length(rows$y) > 40000L && is.null(rows$weights)) {
    table <- count(spread_positions(length(rows$y), 20000L))
    possible <- prod(vapply(rows$categories[set], nlevels, 0L))
    if (sum(table$counts >= least) == possible) return(table)
  }
  count(NULL)
}

#' Some small cells in `words` and the rows to be `kept`, a refusal that names them, or NULL if no
#' term has any
#' @param rows (list), rules (list)
#' @noRd
small_cells <- function(rows, rules) {
  table <- Find(function(table) any(table$counts < rules$min_count), rows$tables)
  if (is.null(table)) return(NULL)
  small <- table$cells[table$counts < rules$min_count]
  codes <- cell_codes(table$set, rows)
  values <- lapply(table$set, function(name) {
    paste(name, "is", rows$categories[[name]][match(small, codes)])
  })
  words <- sort(do.call(paste, c(values, sep = " and ")), method = "radix")
  if (rules$small == "drop") return(list(words = words, kept = !codes %in% small))
  fspg_abort(
    "There are fewer rows than the `min_count` of ", rules$min_count, " where ",
    listed(words, last = "and where"), ". Leave those rows out with `small = \"drop\"`, or ask ",
    "the analyst for coarser terms.", class = "fspg_small_cell", code = "small_cell",
    fields = list(variables = table$set)
  )
}

#' What the products of two terms' columns may show
#'
#' They are the terms' joint table. If it has a small cell all of it is withheld, since its margins
#' would give one hidden cell away.
#' @param sets (list) The categorical variables of each term.
#' @param rows (list), model (list), least (count)
#' @return The `pairs`, `hidden` and `withheld` of `screen_rows()`.
#' @noRd
screen_pairs <- function(sets, rows, model, least) {
  distinct <- unique(filled(sets))
  set_of_column <- match(sets, distinct)[model$column_terms]
  hidden <- matrix(FALSE, length(distinct), length(distinct))
  pairs <- withheld <- list()
  for (k in seq_along(distinct)) {
    for (j in seq_len(k - 1L)) {
      table <- count_cells(union(distinct[[j]], distinct[[k]]), rows, least)
      hidden[j, k] <- hidden[k, j] <- any(table$counts < least)
      if (hidden[j, k]) withheld[[length(withheld) + 1L]] <- paste(table$set, collapse = " by ")
      if (!hidden[j, k]) pairs[[length(pairs) + 1L]] <- table
    }
  }
  list(
    pairs = pairs, hidden = which(hidden[set_of_column, set_of_column]),
    withheld = as.character(unique(withheld))
  )
}

#' The number of equal weights that would be as evenly spread as these, by Kish's formula
#' @param weights (numeric)
#' @param codes (integer) The cell of each. There is a result for each cell that occurs, in order.
#' @noRd
effective_rows <- function(weights, codes = integer(length(weights))) {
  weights <- weights / max(weights, 0)
  sums <- rowsum(cbind(weights, weights^2), codes)
  unname(sums[, 1L]^2 / pmax(sums[, 2L], 1e-300))
}
