# From a model frame and agreed variables to a numeric matrix.

#' The predictors of a model frame as a matrix, without an intercept
#'
#' Its columns are those of `model.matrix()`, with the same names and values.
#' @param frame (data.frame) A model frame. Its "unpooled" attribute may hold the pieces of columns
#'   whose places it only holds.
#' @param variables (list) From `agree_variables()`.
#' @param rows (integer) The rows to take.
#' @param dense (flag) Whether a design that is mostly zeros must still be an ordinary matrix.
#' @return A matrix or a dgCMatrix.
#' @noRd
build_design <- function(frame, variables, rows = seq_len(nrow(frame)), dense = FALSE) {
  terms <- attr(frame, "terms")
  labels <- attr(terms, "term.labels")
  cells <- coded_cells(terms, variables)
  columns <- c(unclass(frame))
  coded <- which(!plain_columns(columns)[cells$variable])
  columns[names(attr(frame, "unpooled"))] <- attr(frame, "unpooled")
  parts <- columns[cells$variable]
  if (!length(coded) && length(parts) == length(labels)) {
    x <- allocate_design(gather_columns(parts, rows, nrow(frame)), labels, 1, length(rows))
    dimnames(x) <- list(NULL, labels)
    return(x)
  }
  names <- as.list(cells$labels[cells$variable])
  filled <- rep(1, length(parts))
  for (k in coded) {
    name <- names(parts)[k]
    part <- code_variable(parts[[k]], variables[[name]], cells$coding[k], name, rows)
    parts[[k]] <- part$values
    names[[k]] <- paste0(names[[k]], part$suffixes, recycle0 = TRUE)
    filled[k] <- part$filled
  }
  widths <- term_products(lengths(names), cells)
  filled <- sum(term_products(filled, cells))
  sparse <- !dense && suits_sparse(length(rows), sum(widths), filled)
  expand <- if (sparse) sparse_terms else dense_terms
  x <- allocate_design(
    expand(split(parts, cells$term), rows, nrow(frame), sum(widths)),
    labels, widths, length(rows), if (sparse) filled
  )
  interaction <- function(left, right) outer(left, right, paste, sep = ":")
  names <- unlist(lapply(split(names, cells$term), Reduce, f = interaction), use.names = FALSE)
  if (sparse) {
    return(methods::new(
      "dgCMatrix", i = x$i, p = x$p, x = x$x, Dim = c(length(rows), length(names)),
      Dimnames = list(NULL, names)
    ))
  }
  dimnames(x) <- list(NULL, names)
  x
}

#' Whether a design is better kept sparse
#'
#' Matrix ships with R but takes a second to load, so a design whose dense cross-products are quick
#' stays dense. So does any design where Matrix is not installed: the fit is the same, but slower.
#' @param rows,columns (number) Its size.
#' @param filled (number) About how many columns of a row are not 0.
#' @noRd
suits_sparse <- function(rows, columns, filled) {
  filled <= columns / 10 && rows * columns^2 >= 1e8 && requireNamespace("Matrix", quietly = TRUE)
}
