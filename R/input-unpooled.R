# Plain numeric columns go straight from the clients' data frames into the design. Pooling them
# first would be a second copy of the predictors, so the model frame only holds their places.

#' The columns that need no pooling: numeric, complete, and used only as they are
#' @param data (list) From `read_data()`.
#' @param terms (terms) The model.
#' @param roles (list) The code or values of `weights` and the like.
#' @noRd
unpooled_names <- function(data, terms, roles) {
  if (length(data) <= 1L) return(character())
  variables <- as.list(attr(terms, "variables"))[-1L]
  bare <- vapply(variables, is.name, NA) & seq_along(variables) > 1L
  computed <- unlist(lapply(c(variables[!bare], roles), all.vars))
  names <- setdiff(vapply(variables[bare], as.character, ""), computed)
  usable <- function(column) is_plain_numeric(column) && !anyNA(column)
  for (own in data) names <- names[vapply(.subset(own, names), usable, NA)]
  names
}

#' Some rows of a model frame, with the values of any columns whose places it holds
#' @param frame (data.frame) A model frame, whose "unpooled" attribute may hold such columns, in a
#'   list for each client.
#' @param rows (integer) The rows.
#' @noRd
frame_rows <- function(frame, rows) {
  clients <- attr(frame, "unpooled")
  if (is.null(clients)) return(frame[rows, , drop = FALSE])
  before <- cumsum(c(0L, vapply(clients, function(own) length(own[[1L]]), 0L)))
  runs <- rle(findInterval(rows - 1L, before))
  run <- rep(seq_along(runs$values), runs$lengths)
  local <- split(rows - before[runs$values[run]], run)
  unpooled <- match(names(clients[[1L]]), names(frame))
  part <- vector("list", length(frame))
  part[-unpooled] <- frame[rows, -unpooled, drop = FALSE]
  part[unpooled] <- lapply(seq_along(unpooled), function(k) {
    pieces <- Map(function(own, i) own[[k]][i], clients[runs$values], local)
    as.double(unlist(pieces, use.names = FALSE))
  })
  structure(
    part,
    names = names(frame), class = "data.frame", row.names = seq_along(rows),
    terms = attr(frame, "terms")
  )
}
