# From a model frame and agreed variables to a numeric matrix.

#' The predictors of a model frame as a matrix, without an intercept
#' @param frame (data.frame) A model frame.
#' @param variables (list) From `agree_variables()`.
#' @param client (string or NULL) Who holds the rows.
#' @param rows (integer) The rows to take.
#' @noRd
build_design <- function(frame, variables, client = NULL, rows = seq_len(nrow(frame))) {
  terms <- attr(frame, "terms")
  check_design_size(terms, variables, length(rows), client)
  categorical <- names(Filter(function(variable) !is.null(variable$levels), variables))
  expand <- function(part) {
    for (name in categorical) part[[name]] <- code_levels(part[[name]], variables[[name]], name)
    rethrow(stats::model.matrix(terms, part), "The design cannot be built: ")
  }
  # Only the coding of factors depends on the intercept.
  if (!length(categorical)) attr(terms, "intercept") <- 0L
  whole <- length(rows) == nrow(frame) && is.null(attr(frame, "unpooled"))
  if (whole && attr(terms, "intercept") == 0L) return(expand(frame))
  # Dropping rows or the intercept's column all at once would copy the design.
  header <- expand(frame_rows(frame, integer()))
  kept <- attr(header, "assign") > 0L
  x <- matrix(0, length(rows), sum(kept), dimnames = list(NULL, colnames(header)[kept]))
  for (block in split(seq_along(rows), (seq_along(rows) - 1L) %/% max(nrow(x) %/% 40L, 2500L))) {
    x[block, ] <- expand(frame_rows(frame, rows[block]))[, kept]
    # R would let the blocks pile up to the size of the design before it collected them.
    if (length(x) > 4e6) gc(full = FALSE)
  }
  x
}

#' A categorical column as a factor with the agreed levels and contrasts
#' @param column (factor, character or logical) The column.
#' @param variable (list) Its agreed `levels` and `contrasts`.
#' @param name (string) Its name.
#' @noRd
code_levels <- function(column, variable, name) {
  levels <- variable$levels
  codes <- match(as.character(column), levels)
  unseen <- unique(as.character(column[is.na(codes) & !is.na(column)]))
  if (length(unseen)) {
    fspg_abort(
      "Column ", quoted(name), " has the unseen ", named("level", unseen), ". The fit knows ",
      listed(quoted(levels)), ". Recode those rows, or set them to NA."
    )
  }
  # R has no contrasts for a single level. It is a constant column, and gets coefficient 0.
  single <- if (length(levels) == 1L) matrix(0, dimnames = list(levels, levels))
  contrasts <- if (is.null(single)) variable$contrasts else single
  structure(codes, levels = levels, class = "factor", contrasts = contrasts)
}

#' Refuse a design that is too large, before it is allocated
#' @param terms (terms) The model.
#' @param variables (list) From `agree_variables()`.
#' @param rows (integer) The number of rows.
#' @param client (string or NULL) Who holds them.
#' @noRd
check_design_size <- function(terms, variables, rows, client = NULL) {
  factors <- attr(terms, "factors")
  if (!length(factors)) return(invisible())
  cells <- which(factors > 0L, arr.ind = TRUE)
  labels <- rownames(factors)[cells[, 1L]]
  used <- variables[ifelse(labels %in% names(variables), labels, gsub("^`|`$", "", labels))]
  levels <- vapply(used, function(variable) length(variable$levels), 0)
  width <- vapply(used, function(variable) max(variable$width, 1), 0)
  # A 1 in `factors` codes a factor by contrasts, and a 2 by a dummy for each level.
  columns <- tapply(pmax(width, levels - (factors[cells] == 1L)), cells[, 2L], prod)
  limit <- getOption("fspg.max_cells", 2.5e8)
  if (rows * sum(columns) <= limit) return(invisible())
  fspg_abort(
    "The design", at_client(client), " would have ", counted(rows, "row"), " and ",
    counted(sum(columns), "column"), " (", signif(rows * sum(columns) * 8e-9, 2), " GB), past the ",
    "size limit of ", counted(limit, "cell"), ". Its widest term is ",
    quoted(colnames(factors)[which.max(columns)]), ", with ", counted(max(columns), "column"),
    ". Leave that out, give a sparse matrix, or raise `options(fspg.max_cells = )`."
  )
}
