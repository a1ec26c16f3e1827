# From a model frame and agreed variables to a numeric matrix.

#' The predictors of a model frame as a matrix, without an intercept
#' @param frame (data.frame) A model frame. Its "unpooled" attribute may hold the pieces of columns
#'   whose places it only holds.
#' @param variables (list) From `agree_variables()`.
#' @param client (string or NULL) Who holds the rows.
#' @param rows (integer) The rows to take.
#' @noRd
build_design <- function(frame, variables, client = NULL, rows = seq_len(nrow(frame))) {
  terms <- attr(frame, "terms")
  cells <- term_cells(terms)
  columns <- c(unclass(frame))
  # A term that is one column of numbers is copied as it is. R codes the others.
  copied <- attr(terms, "order")[cells$term] == 1L & plain_columns(columns)[cells$variable]
  columns[names(attr(frame, "unpooled"))] <- attr(frame, "unpooled")
  widths <- if (all(copied)) rep(1, length(copied)) else term_widths(terms, variables)
  check_design_size(widths, attr(terms, "term.labels"), length(rows), client)
  if (all(copied)) {
    x <- gather_columns(columns[cells$variable], rows, nrow(frame))
    dimnames(x) <- list(NULL, attr(terms, "term.labels"))
    return(x)
  }
  expand <- term_coder(frame, variables, !copied, rows)
  size <- max(length(rows) %/% 40L, 2500L)
  block <- seq_len(min(size, length(rows)))
  part <- expand(block)
  order <- order(c(attr(part, "term"), cells$term[copied]))
  sources <- c(vector("list", ncol(part)), columns[cells$variable[copied]])
  x <- gather_columns(sources[order], rows, nrow(frame))
  names <- c(colnames(part), attr(terms, "term.labels")[cells$term[copied]])
  dimnames(x) <- list(NULL, names[order])
  # Coding every row at once would hold a second copy of the design.
  while (length(block)) {
    x[block, order <= ncol(part)] <- part
    # R would let the blocks pile up to the size of the design before it collected them.
    if (as.double(nrow(x)) * ncol(part) > 4e6) gc(full = FALSE)
    block <- block[block + size <= length(rows)] + size
    if (length(block)) part <- expand(block)
  }
  x
}

#' A function that codes some terms, for some rows at a time
#' @param frame (data.frame) A model frame.
#' @param variables (list) From `agree_variables()`.
#' @param chosen (logical) Which of `term_cells()` belong to those terms.
#' @param rows (integer) The rows of the design.
#' @return A function of positions among `rows`. Its matrix has each column's "term".
#' @noRd
term_coder <- function(frame, variables, chosen, rows) {
  terms <- attr(frame, "terms")
  cells <- term_cells(terms)
  used <- sort.int(unique(cells$variable[chosen]))
  term <- unique(cells$term[chosen])
  labels <- attr(terms, "term.labels")[term]
  factors <- matrix(0L, length(used), length(term), dimnames = list(cells$labels[used], labels))
  factors[cbind(match(cells$variable, used), match(cells$term, term))[chosen, , drop = FALSE]] <-
    cells$coding[chosen]
  columns <- Map(function(column, name) {
    column <- take_rows(column, rows)
    if (is.null(variables[[name]]$levels)) column else code_levels(column, variables[[name]], name)
  }, .subset(frame, used), names(frame)[used])
  # Columns are named after the table's rows, so the variables can have names that R finds quickly.
  names(columns) <- paste0("v", used)
  model <- structure(
    quote(~.), variables = as.call(lapply(c("list", names(columns)), as.name)), factors = factors,
    term.labels = labels, order = attr(terms, "order")[term], intercept = attr(terms, "intercept"),
    response = 0L, class = c("terms", "formula")
  )
  function(block) {
    part <- `attr<-`(as_frame(lapply(columns, take_rows, block), length(block)), "terms", model)
    x <- rethrow(stats::model.matrix(model, part), "The design cannot be built: ")
    assign <- attr(x, "assign")
    `attr<-`(x[, assign > 0L, drop = FALSE], "term", term[assign])
  }
}

#' A categorical column as a factor with the agreed levels and contrasts
#' @param column (factor, character or logical) The column.
#' @param variable (list) Its agreed `levels` and `contrasts`.
#' @param name (string) Its name.
#' @noRd
code_levels <- function(column, variable, name) {
  levels <- variable$levels
  codes <- match_levels(as.character(column), levels)
  unseen <- if (anyNA(codes)) unique(as.character(column[is.na(codes) & !is.na(column)]))
  if (length(unseen)) {
    fspg_abort(
      "Column ", quoted(name), " has the unseen ", named("level", unseen), ". The fit knows ",
      listed(quoted(levels)), ". Recode those rows, or set them to NA."
    )
  }
  levels <- as_native(levels)
  # R has no contrasts for a single level. It is a constant column, and gets coefficient 0.
  single <- if (length(levels) == 1L) matrix(0, dimnames = list(levels, levels))
  contrasts <- if (is.null(single)) variable$contrasts else single
  structure(codes, levels = levels, class = "factor", contrasts = contrasts)
}

#' The number of columns that each term gets
#' @param terms (terms) The model.
#' @param variables (list) From `agree_variables()`.
#' @noRd
term_widths <- function(terms, variables) {
  cells <- term_cells(terms)
  used <- variables[variable_names(term_variables(terms))[cells$variable]]
  levels <- lengths(lapply(used, .subset2, "levels"), FALSE)
  widths <- lapply(used, .subset2, "width")
  widths <- as.double(unlist(replace(widths, lengths(widths) == 0L, 1), use.names = FALSE))
  # Without an intercept the first factor keeps all of its levels.
  if (attr(terms, "intercept") == 0L) cells$coding[match(TRUE, levels > 1L)] <- 2L
  for (k in which(levels > 1L)) {
    contrasts <- ncol(used[[k]]$contrasts) %||% (levels[k] - 1)
    widths[k] <- if (cells$coding[k] == 1L) contrasts else levels[k]
  }
  if (anyDuplicated(cells$term)) unname(vapply(split(widths, cells$term), prod, 0)) else widths
}

#' Refuse a design that is too large, before it is allocated
#' @param columns (numeric) The number of columns of each term.
#' @param labels (character) The terms.
#' @param rows (integer) The number of rows.
#' @param client (string or NULL) Who holds them.
#' @noRd
check_design_size <- function(columns, labels, rows, client) {
  limit <- getOption("fspg.max_cells", 2.5e8)
  if (rows * sum(columns) <= limit) return(invisible())
  fspg_abort(
    "The design", at_client(client), " would have ", counted(rows, "row"), " and ",
    counted(sum(columns), "column"), " (", signif(rows * sum(columns) * 8e-9, 2), " GB), past the ",
    "size limit of ", counted(limit, "cell"), ". Its widest term is ",
    quoted(labels[which.max(columns)]), ", with ", counted(max(columns), "column"),
    ". Leave that out, give a sparse matrix, or raise `options(fspg.max_cells = )`."
  )
}
