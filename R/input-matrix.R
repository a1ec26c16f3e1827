# A matrix and a vector, or lists of them.

#' @export
as_federation.default <- function(x, given) { # nolint: object_name_linter.
  if (is.null(given$y)) fspg_abort("`y` is missing. Give the response, or use a formula.")
  if (length(given$contrasts)) fspg_abort("`contrasts` goes with a formula, which codes factors.")
  if (is.list(x) && !is.data.frame(x)) listed_matrices(x, given) else one_matrix(x, given)
}

#' A federation from one matrix, whose rows `client` assigns
#' @param x (any)
#' @param given (list) As in `as_federation()`.
#' @noRd
one_matrix <- function(x, given) {
  conformed <- if (is.data.frame(x)) conform_frames(list(x))
  x <- as_predictors(x, "`x`")
  client <- read_client(given$client, nrow(x))
  check_no_missing(client, "`client`")
  site <- new_site(x, given$y, given$weights, given$offset, given$foldid, client)
  site$client <- as.integer(client)
  site$cluster <- read_cluster(given[["cluster"]], nrow(x), client)
  matrix_federation(list(site), client, given, conformed)
}

#' A federation from a matrix for each client
#' @param x (list)
#' @param given (list) As in `as_federation()`.
#' @noRd
listed_matrices <- function(x, given) {
  clients <- client_names(x, "`x`")
  refuse_client(given$client)
  conformed <- conform_frames(`names<-`(x, clients))
  y <- conform_vectors(per_client(given$y, "`y`", x), "y", clients)
  weights <- conform_vectors(optional_per_client(given$weights, "`weights`", x), "weights", clients)
  offset <- conform_vectors(optional_per_client(given$offset, "`offset`", x), "offset", clients)
  foldid <- optional_per_client(given$foldid, "`foldid`", x)
  cluster <- optional_per_client(given[["cluster"]], "`cluster`", x)
  x <- conformed$x
  sites <- lapply(seq_along(x), function(k) {
    # `x[row, ]` drops a client's only row to a vector.
    one_row <- all(length(y[[k]]) == 1L, is.vector(x[[k]], "numeric"), length(x[[k]]) > 1L)
    predictors <- as_predictors(if (one_row) t(x[[k]]) else x[[k]], "`x`", clients[k])
    site <- new_site(predictors, y[[k]], weights[[k]], offset[[k]], foldid[[k]], clients[k], k)
    c(site, list(cluster = read_cluster(cluster[[k]], length(site$y), clients[k])))
  })
  sites <- align_columns(sites, clients)
  matrix_federation(sites, clients, given, conformed)
}

#' A federation from sites whose columns agree
#' @param sites (list) From `new_site()`.
#' @param clients (character or factor) As in `local_federation()`.
#' @param given (list) As in `as_federation()`.
#' @param conformed (list or NULL) From `conform_frames()`.
#' @noRd
matrix_federation <- function(sites, clients, given, conformed) {
  x <- sites[[1L]]$x
  names <- dimnames(x)[[2L]]
  local_federation(
    sites, clients,
    columns = column_labels(names, ncol(x)),
    blueprint = matrix_blueprint(names, ncol(x), conformed$schema), notes = conformed$notes,
    offset = !is.null(given$offset), leave_client_out = given$leave_client_out, given = given
  )
}

#' A matrix with its checked vectors
#' @param x (matrix or dgCMatrix), y,weights,offset,foldid (any), client (string, factor or NULL)
#' @param index (integer)
#' @noRd
new_site <- function(x, y, weights, offset, foldid, client, index = 1L) {
  rows <- dim(x)[1L]
  y <- read_values(y, "`y`", rows, client)
  if (!is.null(weights)) weights <- read_values(weights, "`weights`", rows, client, lower = 0)
  if (!is.null(offset)) {
    offset <- read_values(offset, "`offset`", rows, client)
    y <- y - offset
    check_values(y, "`y` less `offset`", client)
  }
  if (!is.null(foldid)) {
    check_labels(foldid, "`foldid`", rows, if (is.character(client)) client)
    check_no_missing(foldid, "`foldid`", client)
  }
  list(
    x = x, y = y, weights = weights, fold = NULL, client = index, foldid = foldid,
    offset = offset %||% 0
  )
}
