# The columns that one variable contributes to a term, by the rules of `model.matrix()`.

#' A model's `term_cells()`, with variables in their own order and the coding that each gets
#' @param terms (terms) The model.
#' @param variables (list) From `agree_variables()`.
#' @noRd
coded_cells <- function(terms, variables) {
  cells <- term_cells(terms)
  if (anyDuplicated(cells$term)) {
    cells[1:3] <- lapply(cells[1:3], `[`, order(cells$term, cells$variable))
  }
  if (attr(terms, "intercept") == 1L) return(cells)
  # Without an intercept the first factor keeps all of its levels.
  used <- variables[frame_names(terms)[cells$variable]]
  cells$coding[match(TRUE, lengths(lapply(used, .subset2, "levels")) > 1L)] <- 2L
  cells
}

#' For each term, the product of a number for each of its variables
#' @param numbers (numeric) One for each of the `cells`.
#' @param cells (list) From `coded_cells()`.
#' @noRd
term_products <- function(numbers, cells) {
  if (!anyDuplicated(cells$term)) return(as.double(numbers))
  vapply(split(as.double(numbers), cells$term), prod, 0, USE.NAMES = FALSE)
}

#' The number of columns that each term gets
#' @param terms (terms) The model.
#' @param variables (list) From `agree_variables()`.
#' @noRd
term_widths <- function(terms, variables) {
  cells <- coded_cells(terms, variables)
  used <- variables[frame_names(terms)[cells$variable]]
  levels <- lengths(lapply(used, .subset2, "levels"), FALSE)
  widths <- lapply(used, .subset2, "width")
  widths <- as.double(unlist(replace(widths, lengths(widths) == 0L, 1), use.names = FALSE))
  for (k in which(levels > 1L)) {
    contrasts <- ncol(used[[k]]$contrasts) %||% (levels[k] - 1)
    widths[k] <- if (cells$coding[k] == 1L) contrasts else levels[k]
  }
  term_products(widths, cells)
}

#' A variable as `dense_terms()` and `sparse_terms()` take it
#' @param column (any) Its values.
#' @param variable (list or NULL) From `agree_variables()`.
#' @param coding (integer) As in `term_cells()`.
#' @param name (string), rows (integer)
#' @return A list of its `values`, the `suffixes` of its columns' names, and the mean number of
#'   columns that are `filled` in a row.
#' @noRd
code_variable <- function(column, variable, coding, name, rows) {
  if (is.null(variable$levels)) {
    width <- NCOL(column)
    if (is.logical(column)) column <- column + 0
    suffixes <- if (width == 1L) "" else colnames(column) %||% seq_len(width)
    return(list(values = column, suffixes = suffixes, filled = width))
  }
  entries <- contrast_entries(as_native(variable$levels), if (coding == 1L) variable$contrasts)
  entries$codes <- level_codes(column, variable$levels, name, rows)
  list(
    values = `class<-`(entries, "fspg_coding"), suffixes = entries$suffixes,
    filled = length(entries$value) / max(length(variable$levels), 1L)
  )
}

#' The position of each row's value among the agreed levels
#' @param column (factor, character or logical), levels (character), name (string)
#' @param rows (integer) The rows that must have one of them, or be missing.
#' @noRd
level_codes <- function(column, levels, name, rows) {
  codes <- if (is.factor(column)) {
    match_levels(levels(column), levels)[unclass(column)]
  } else {
    match_levels(as.character(column), levels)
  }
  unknown <- if (anyNA(codes)) rows[is.na(codes[rows]) & !is.na(column[rows])]
  if (!length(unknown)) return(codes)
  fspg_abort(
    "Column ", quoted(name), " has the unseen ", named("level", unique(column[unknown])),
    ". The fit knows ", listed(quoted(levels)), ". Recode those rows, or set them to NA."
  )
}

#' The entries of a factor's matrix of contrasts that are not 0
#' @param levels (character)
#' @param contrasts (matrix, string or NULL) NULL gives each level a dummy.
#' @return A list of each entry's `level`, `column` and `value`, and the columns' `suffixes`.
#' @noRd
contrast_entries <- function(levels, contrasts) {
  # R has no contrasts for a single level. It is a constant column, and gets coefficient 0.
  if (length(levels) == 1L && length(contrasts)) contrasts <- matrix(0, dimnames = list(1, levels))
  if (is.null(contrasts) || identical(contrasts, "contr.treatment")) {
    level <- which(seq_along(levels) > length(contrasts))
    return(list(
      level = level, column = seq_along(level), value = rep(1, length(level)),
      suffixes = levels[level]
    ))
  }
  if (is.character(contrasts)) {
    contrasts <- rethrow(
      get(contrasts, asNamespace("stats"), mode = "function")(levels, contrasts = TRUE),
      "The design cannot be built: "
    )
  }
  contrasts <- as.matrix(contrasts)
  at <- which(contrasts != 0 | is.na(contrasts), arr.ind = TRUE, useNames = FALSE)
  list(
    level = at[, 1L], column = at[, 2L], value = as.double(contrasts[at]),
    suffixes = colnames(contrasts) %||% seq_len(ncol(contrasts))
  )
}
