# A matrix and a vector, or lists of them.

#' @export
as_federation.default <- function(x, given) {
  if (is.null(given$y)) fspg_abort("`y` is missing. Give the response, or use a formula.")
  if (is.list(x) && !is.data.frame(x)) listed_matrices(x, given) else one_matrix(x, given)
}

#' A federation from one matrix, whose rows `client` assigns
#' @param x (any) The predictors.
#' @param given (list) As in `as_federation()`.
#' @noRd
one_matrix <- function(x, given) {
  x <- as_predictors(x, "`x`")
  client <- read_client(given$client, nrow(x))
  check_no_missing(client, "`client`")
  holders <- if (!is.null(given$client)) client
  site <- new_site(x, given$y, given$weights, given$offset, given$foldid, holders)
  site$client <- as.integer(client)
  matrix_federation(list(site), levels(client), given)
}

#' A federation from a matrix for each client
#' @param x (list) The predictors.
#' @param given (list) As in `as_federation()`.
#' @noRd
listed_matrices <- function(x, given) {
  clients <- client_names(x, "`x`")
  refuse_client(given$client)
  y <- by_client(given$y, "`y`", x)
  weights <- if (!is.null(given$weights)) by_client(given$weights, "`weights`", x)
  offset <- if (!is.null(given$offset)) by_client(given$offset, "`offset`", x)
  foldid <- if (!is.null(given$foldid)) by_client(given$foldid, "`foldid`", x)
  for (name in c("weights", "offset", "foldid")) check_none_absent(given[[name]], name)
  sites <- vector("list", length(x))
  for (k in seq_along(x)) {
    predictors <- as_predictors(x[[k]], "`x`", clients[k])
    sites[[k]] <- new_site(predictors, y[[k]], weights[[k]], offset[[k]], foldid[[k]], clients[k], k)
  }
  matrix_federation(align_columns(sites, clients), clients, given)
}

#' Refuse a list in which some clients have NULL, which would read as not giving the argument
#' @param values (list or NULL) The argument.
#' @param name (string) Its name.
#' @noRd
check_none_absent <- function(values, name) {
  if (is.null(values)) return(invisible())
  absent <- vapply(values, is.null, NA)
  if (any(absent)) {
    client <- client_names(values, name)[absent][1L]
    fspg_abort("`", name, "` is NULL", at_client(client), ". Give one value for each row.")
  }
}

#' Refuse `client` where a list already says who holds what
#' @param client (any) The argument.
#' @noRd
refuse_client <- function(client) {
  if (!is.null(client)) {
    fspg_abort(
      "`client` splits one matrix or data frame, but the data are already a list of clients. ",
      "Leave it out, and name the list instead."
    )
  }
}

#' A federation from sites whose columns agree
#' @param sites (list) From `new_site()`.
#' @param clients (character) The clients' names.
#' @param given (list) As in `as_federation()`.
#' @noRd
matrix_federation <- function(sites, clients, given) {
  x <- sites[[1L]]$x
  blueprint <- matrix_blueprint(dimnames(x)[[2L]], ncol(x))
  columns <- column_labels(blueprint$names, blueprint$width)
  federation <- local_federation(sites, clients, columns, blueprint)
  federation$offset <- !is.null(given$offset)
  federation
}

#' A matrix with its checked vectors
#' @param x (matrix or dgCMatrix) The predictors.
#' @param y,weights,offset,foldid (any) The arguments.
#' @param client (string, factor or NULL) Who holds the rows, for messages.
#' @param index (integer) The client's position.
#' @noRd
new_site <- function(x, y, weights, offset, foldid, client, index = 1L) {
  rows <- dim(x)[1L]
  y <- read_values(y, "`y`", rows, client)
  if (!is.null(weights)) weights <- read_values(weights, "`weights`", rows, client, lower = 0)
  if (!is.null(offset)) {
    y <- y - read_values(offset, "`offset`", rows, client)
    check_values(y, "`y` less `offset`", client)
  }
  if (!is.null(foldid)) {
    check_labels(foldid, "`foldid`", rows, if (is.character(client)) client)
    check_no_missing(foldid, "`foldid`", client)
  }
  list(x = x, y = y, weights = weights, fold = NULL, client = index, foldid = foldid)
}

#' A finite number for each row
#' @param values (any) The argument.
#' @param subject (string) What the message calls it.
#' @param rows (integer) The number of rows.
#' @param client (string, factor or NULL) Who holds the rows.
#' @param lower (number) The least value allowed.
#' @noRd
read_values <- function(values, subject, rows, client, lower = -Inf) {
  if (!is.double(values) || !is.vector(values) || length(values) != rows) {
    values <- as_numbers(values, subject, rows, if (is.character(client)) client)
  }
  if (lower > -Inf || !is.finite(sum(values))) check_values(values, subject, client, lower = lower)
  values
}

#' A number for each row, finite or not
#' @param values (any) A vector, or a single column.
#' @param subject (string) What the message calls it.
#' @param rows (integer) The number of rows.
#' @param client (string or NULL) Who holds the rows.
#' @noRd
as_numbers <- function(values, subject, rows, client = NULL) {
  if (is.data.frame(values) && ncol(values) == 1L) values <- values[[1L]]
  if (inherits(values, "Matrix")) values <- as.matrix(values)
  check_numeric(values, subject, client)
  check_labels(values, subject, rows, client)
  as.double(values)
}

#' Predictors as a double matrix or a dgCMatrix, copied only if they are neither
#' @param x (any) A matrix, a vector or an all-numeric data frame.
#' @param subject (string) What the message calls it.
#' @param client (string or NULL) Who holds it.
#' @noRd
as_predictors <- function(x, subject, client = NULL) {
  if (is.matrix(x) && is.double(x) && !is.object(x)) return(x)
  if (isS4(x) && inherits(x, "Matrix")) return(from_matrix_package(x, subject, client))
  if (is.data.frame(x)) return(from_data_frame(x, subject, client))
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
  for (j in seq_along(x)) {
    column <- .subset2(x, j)
    if (is.numeric(column) || is.logical(column)) next
    name <- paste("Column", quoted(names(x)[j]), "of", subject)
    if (column_kind(column) %in% c("text", "factor") && !is.null(text_culprit(column))) {
      check_numeric(column, name, client)
    }
    fspg_abort(
      name, at_client(client), " must be numeric, but is ", column_kind(column),
      ". Leave it out, or fit with a formula, which codes categories and dates."
    )
  }
  x <- as.matrix(as.data.frame(x))
  storage.mode(x) <- "double"
  x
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
