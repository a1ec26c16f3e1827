# The limits on a model's size. Each is checked before what it bounds is made.

# The time that `stats::terms()` takes grows with the square of this, and is then several minutes.
most_terms <- 500000

#' Refuse a formula whose operators expand to too many terms
#' @param parts (list) From `formula_parts()`, without a `.`.
#' @param rows (integer) The number of rows, or 0.
#' @noRd
check_term_count <- function(parts, rows) {
  for (code in Filter(is.call, parts$code)) {
    count <- term_count(code)
    # A small expansion is quick, and `build_design()` then knows the design's real size.
    if (count <= most_terms / 20) next
    limit <- min(most_terms, if (rows > 0L && all(parts$added)) max_cells() %/% rows)
    advice <- "Lower the power, or interact fewer columns."
    if (count > limit) {
      fspg_abort(
        "`formula` has too many terms: it expands to as many as ", format(count, big.mark = ","),
        ", past the limit of ", counted(limit, "term"),
        if (limit < most_terms) paste(" that `fspg.max_cells` allows for", counted(rows, "row")),
        ". ", advice, class = "fspg_limit"
      )
    }
    # R makes a table of variables by terms, and `term_cells()` another.
    check_memory(8 * count * length(formula_variables(code)), "The terms of `formula`", advice)
  }
}

#' An upper bound on the number of terms that a part of a formula expands to
#' @param code (any) The part.
#' @noRd
term_count <- function(code) {
  operator <- if (is.call(code)) function_name(code) else ""
  if (!operator %in% formula_operators) return(1)
  if (length(code) == 2L) return(term_count(code[[2L]]))
  if (!operator %in% c("+", "-")) return(product_count(code, operator))
  parts <- formula_parts(code)
  counts <- vapply(parts$code, term_count, 0)
  names <- symbol_names(parts$code)
  stays <- parts$added & (is.na(names) | !duplicated(names, fromLast = TRUE))
  # What is subtracted is expanded too.
  max(sum(counts[stays]), counts)
}

#' As `term_count()`, for an operator that multiplies its two sides out
#' @param code (call), operator (string)
#' @noRd
product_count <- function(code, operator) {
  left <- term_count(code[[2L]])
  right <- if (operator == "^") code[[3L]] else term_count(code[[3L]])
  if (!is.numeric(right) || is.na(right)) return(left)
  # R multiplies a power out step by step, however few terms come of it.
  if (operator == "^" && right > most_terms) return(right)
  count <- switch(operator,
    ":" = left * right, "*" = left + right + left * right, "/" = left + right, "%in%" = left,
    "^" = sum(choose(left, seq_len(max(0, min(right, left)))))
  )
  min(count, 2^length(formula_variables(code)) - 1)
}

#' The distinct variables that a formula's operators combine
#' @param code (any) A part of a formula.
#' @noRd
formula_variables <- function(code) {
  if (!is.language(code)) return(list())
  if (!is.call(code) || !function_name(code) %in% formula_operators) return(list(code))
  operands <- formula_parts(code)$code
  if (length(operands) == 1L) operands <- as.list(code)[-1L]
  unique(do.call(c, lapply(operands, formula_variables), quote = TRUE))
}

#' Refuse a spline, polynomial or `cut()` whose size could not be held, before it is computed
#' @param code (call), data (data.frame or NULL), home (environment)
#' @noRd
check_basis_size <- function(code, data, home) {
  sizes <- c(ns = "df", bs = "df", poly = "degree", polym = "degree", cut = "breaks")
  name <- function_name(code)
  if (!name %in% names(sizes) || length(code) < 3L) return(invisible())
  given <- as.list(code)[-1L]
  unnamed <- given[(names(given) %||% character(length(given))) %in% c("", "x")]
  size <- try_code(given[[sizes[[name]]]] %||% unnamed[2L][[1L]], data, home)
  if (!is_numbers(size, FALSE) || !isTRUE(size > 1)) return(invisible())
  x <- try_code(unnamed[1L][[1L]], data, home)
  variables <- if (is.null(given[["degree"]])) NCOL(x) else max(NCOL(x), length(unnamed))
  width <- if (startsWith(name, "poly")) choose(size + variables, variables) - 1 else size
  # `cut()` makes a label for each interval, and `poly()` a table of all combinations of powers.
  bytes <- if (name == "cut") 64 * size else 8 * NROW(x) * width
  if (startsWith(name, "poly")) bytes <- max(bytes, 4 * variables * (size + 1)^variables)
  subject <- paste("The term", quoted(deparse1(code)))
  check_memory(bytes, subject, paste0("Lower its `", sizes[[name]], "`."))
}

#' Make a design, unless it is past the size limit or the memory
#' @param code (expression) What makes it.
#' @param labels (character) The terms.
#' @param widths (numeric) The number of columns of each, or of all.
#' @param rows (integer)
#' @param filled (number or NULL) For a sparse design, about how many columns of a row are not 0.
#' @noRd
allocate_design <- function(code, labels, widths, rows, filled = NULL) {
  widths <- rep_len(widths, length(labels))
  columns <- sum(widths)
  widest <- function() quoted(labels[which.max(widths)])
  cells <- rows * columns
  # A sparse entry also stores its row, and a fit may need the columns' cross-products.
  if (!is.null(filled)) cells <- min(cells, max(1.5 * rows * filled, columns^2))
  if (cells > max_cells()) {
    fspg_abort(
      "The design would have ", counted(rows, "row"), " and ", counted(columns, "column"), " (",
      signif(rows * columns * 8e-9, 2), " GB), past the size limit of ",
      counted(max_cells(), "cell"), ". Its widest term is ", widest(), ", with ",
      counted(max(widths), "column"), ". Leave that out, give a sparse matrix, or raise ",
      "`options(fspg.max_cells = )`."
    )
  }
  check_memory(
    if (is.null(filled)) 8 * cells else 12 * rows * filled,
    paste0("The design, whose widest term is ", widest(), ","),
    "Leave that out, or fit fewer rows."
  )
  rethrow(code, "The design cannot be built: ")
}

#' The most cells that a formula may expand to
#' @noRd
max_cells <- function() getOption("fspg.max_cells", 2.5e8)
