# Predictors as the engine takes them, with the same columns at every client.

#' Predictors as a double matrix or a dgCMatrix, copied only if they are neither
#' @param x (any) A matrix, a vector or an all-numeric data frame.
#' @param subject (string) What the message calls it.
#' @param client (string or NULL) Who holds it.
#' @noRd
as_predictors <- function(x, subject, client = NULL) {
  if (all(is.matrix(x), is.double(x), !is.object(x))) return(x)
  if (inherits(x, "Matrix")) return(from_matrix_package(x, subject, client))
  if (is.data.frame(x)) return(from_data_frame(x, subject, client))
  from_array(x, subject, client)
}

#' A vector, or a matrix of another type, as a double matrix
#' @param x (any) The predictors.
#' @param subject (string) What the message calls them.
#' @param client (string or NULL) Who holds them.
#' @noRd
from_array <- function(x, subject, client) {
  x <- bare_value(column_value(x))
  if (is.null(x) || !is.atomic(x) || length(dim(x)) > 2L) {
    fspg_abort(
      subject, at_client(client), " must be a matrix or a data frame, not ", described(x), "."
    )
  }
  if (is.matrix(x) && is.character(x)) {
    wordy <- Position(function(j) any(text_form(unique(x[, j])) != "plain"), seq_len(ncol(x)))
    if (!is.na(wordy)) from_data_frame(as.data.frame(x)[wordy], subject, client)
  }
  check_numeric(x, subject, client)
  `attributes<-`(as.double(x), list(
    dim = c(NROW(x), NCOL(x)),
    dimnames = if (is.matrix(x)) dimnames(x)
  ))
}

#' A matrix of the Matrix package, kept sparse if it is
#' @param x (Matrix) The predictors.
#' @param subject (string) What the message calls them.
#' @param client (string or NULL) Who holds them.
#' @noRd
from_matrix_package <- function(x, subject, client) {
  if (!inherits(x, "sparseMatrix")) return(as_predictors(as.matrix(x), subject, client))
  for (class in c("CsparseMatrix", "generalMatrix", "dMatrix")) x <- methods::as(x, class)
  # The engine trusts the indices.
  rethrow(methods::validObject(x), paste0(subject, at_client(client), " is corrupt: "))
  x
}

#' An all-numeric data frame as a matrix
#' @param x (data.frame) The predictors.
#' @param subject (string) What the message calls them.
#' @param client (string or NULL) Who holds them.
#' @noRd
from_data_frame <- function(x, subject, client) {
  columns <- c(unclass(x))
  for (j in which(!plain_columns(columns))) {
    column <- bare_value(column_value(columns[[j]]))
    if (holds_numbers(column)) {
      columns[[j]] <- unclass(column) + 0
      next
    }
    check_file(x, subject, client)
    name <- paste("Column", quoted(names(x)[j]), "of", subject)
    misread <- column_kind(column) %in% c("text", "factor") && !is.null(text_culprit(column))
    if (misread || column_kind(column) == "object") check_numeric(column, name, client)
    fspg_abort(
      name, at_client(client), " must be numeric, but is ", column_kind(column),
      ". Leave it out, or fit with a formula, which codes categories and dates."
    )
  }
  if (!all(plain_columns(columns))) return(as.matrix(as_frame(columns, nrow(x))) + 0)
  matrix <- gather_columns(columns, seq_len(nrow(x)), nrow(x))
  dimnames(matrix) <- list(NULL, names(x))
  matrix
}

#' Data frames of predictors, whose columns that are not plain numbers mean the same in each
#' @param x (list) The predictors of each client. Those that are not data frames stay as they are.
#' @param fixed (list) As in `pool_data()`.
#' @return A list of `x`, and the `schema`, `views` and `notes` of those columns.
#' @noRd
conform_frames <- function(x, fixed = list()) {
  result <- list(x = x, schema = list(), views = list(), notes = character())
  if (!any(vapply(x, is.list, NA))) return(result)
  frames <- which(vapply(x, is.data.frame, NA))
  special <- lapply(x[frames], function(own) names(own)[!plain_columns(own)])
  for (name in unique(c(unlist(special), names(fixed)))) {
    pieces <- lapply(x[frames], .subset2, name)
    # `as_predictors()` explains the columns that are not numbers, and `align_columns()` the absent.
    if (!all(vapply(lapply(pieces, column_value), holds_numbers, NA)) || !length(pieces)) next
    conformed <- conform_pieces(pieces, name, fixed = fixed[[name]])
    for (k in seq_along(frames)) {
      own <- result$x[[frames[k]]]
      columns <- replace(c(unclass(own)), name, conformed$pieces[k])
      result$x[[frames[k]]] <- as_frame(columns, nrow(own))
    }
    result$schema[[name]] <- conformed$agreed
    result$views[[name]] <- conformed$views
    result$notes <- c(result$notes, column_notes(conformed$views, conformed$agreed, name))
  }
  result
}

#' A distinct name for each column
#' @param names (character or NULL) The names as given.
#' @param width (integer) The number of columns.
#' @noRd
column_labels <- function(names, width) {
  if (is.null(names)) return(sprintf("V%d", seq_len(width)))
  blank <- is.na(names) | !nzchar(names)
  if (any(blank)) names[blank] <- sprintf("V%d", which(blank))
  if (anyDuplicated(c("(Intercept)", names))) make.unique(c("(Intercept)", names))[-1L] else names
}

#' Put every site's columns in the first one's order
#' @param sites (list) From `new_site()`.
#' @param clients (character) The clients' names.
#' @noRd
align_columns <- function(sites, clients) {
  x <- lapply(sites, .subset2, "x")
  names <- lapply(lapply(x, dimnames), `[[`, 2L)
  widths <- unlist(lapply(x, dim))[c(FALSE, TRUE)]
  if (all(widths == widths[1L]) && length(unique(names)) == 1L) return(sites)
  unnamed <- lengths(names) < widths
  if (any(unnamed)) {
    odd <- match(TRUE, widths != widths[1L])
    if (!is.na(odd)) {
      fspg_abort(
        "`x` has ", counted(widths[1L], "column"), at_client(clients[1L]), " but ", widths[odd],
        at_client(clients[odd]), ". Every client needs the same columns."
      )
    }
    fspg_abort(
      "`x` has column names", at_client(clients[!unnamed][1L]), " but none",
      at_client(clients[unnamed][1L]), ". Name the columns at every client, or at none."
    )
  }
  for (k in seq_along(sites)) check_unique_columns(names[[k]], names[[k]], clients[k])
  columns <- shared_names(stats::setNames(names, clients))
  for (k in which(!vapply(names, identical, NA, columns))) {
    sites[[k]]$x <- x[[k]][, match(columns, names[[k]]), drop = FALSE]
  }
  sites
}
