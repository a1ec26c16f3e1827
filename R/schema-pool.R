# The columns that a model uses, reconciled and stacked. A list of clients' data frames, one data
# frame, a holder's rows and new data all come through here before any term is computed.

#' One data frame with every client's rows, in columns that mean the same at each
#' @param data (list) Data frames, named by client if the user gave a list.
#' @param uses (list) From `column_uses()`.
#' @param fixed (list) Descriptions that are already in force, named by column.
#' @param describe (character) Columns to describe even if they are plain numbers everywhere.
#' @param unpooled (character) Columns that the design can copy straight from the clients.
#' @return A list of the `data`; the `schema`, `views` and `notes` of the columns that were
#'   described; and the pieces of those left `unpooled`, whose places the data only hold.
#' @noRd
pool_data <- function(data, uses, fixed = list(), describe = character(), unpooled = character()) {
  rows <- vapply(data, .row_names_info, 0L, 2L)
  # A client without rows has nothing to disagree about.
  if (any(rows > 0L)) data <- data[rows > 0L]
  wanted <- shared_columns(data, unique(c(uses$bare, names(uses$callers))))
  own <- lapply(data, .subset, wanted)
  pieces <- stats::setNames(.mapply(list, own, NULL), wanted)
  plain <- matrix(plain_columns(c(list(), unlist(own, FALSE, FALSE))), length(wanted))
  described <- rowSums(!plain) > 0 | wanted %in% c(names(fixed), describe)
  conformed <- lapply(in_order(wanted[described]), function(name) {
    conform_pieces(pieces[[name]], name, column_use(uses, name), fixed[[name]])
  })

  apart <- length(data) > 1L & !described & wanted %in% unpooled
  if (any(apart) && anyNA(pieces[apart], TRUE)) apart <- apart & !vapply(pieces, anyNA, NA, TRUE)
  if (length(data) == 1L) {
    columns <- c(unclass(data[[1L]]))
  } else {
    # One vector holds all of their places. It is infinite, so that no fit can use it unnoticed.
    columns <- replace(pieces, apart, list(rep(Inf, sum(rows) * any(apart))))
    columns[!apart & !described] <- lapply(pieces[!apart & !described], unlist, use.names = FALSE)
  }
  columns[names(conformed)] <- Map(stack_pieces, conformed, names(conformed))
  notes <- Map(function(own, name) column_notes(own$views, own$agreed, name), conformed,
               names(conformed))
  list(
    data = as_frame(columns, sum(rows)), schema = lapply(conformed, .subset2, "agreed"),
    views = lapply(conformed, .subset2, "views"), notes = unlist(notes, use.names = FALSE),
    unpooled = pieces[apart]
  )
}

#' Columns as a data frame, unchecked and uncopied
#' @param columns (list) The named columns.
#' @param rows (integer)
#' @noRd
as_frame <- function(columns, rows) {
  `attributes<-`(columns, list(
    names = as.character(names(columns)), class = "data.frame", row.names = .set_row_names(rows)
  ))
}

#' Which of some names are columns. Each must then be one column at every client.
#' @param data (list) Data frames, named by client.
#' @param wanted (character)
#' @noRd
shared_columns <- function(data, wanted) {
  columns <- lapply(data, attr, "names")
  columns <- columns[!duplicated(columns)]
  for (k in seq_along(columns)) check_unique_columns(columns[[k]], wanted, names(columns)[k])
  shared_names(lapply(columns, function(own) wanted[wanted %in% own]), columns)
}

#' Refuse a name that picks out more than one column
#' @param columns (character) The names of the data's columns.
#' @param wanted (character) The names that are looked up.
#' @param client (string or NULL)
#' @noRd
check_unique_columns <- function(columns, wanted, client = NULL) {
  repeated <- if (anyDuplicated(columns)) intersect(columns[duplicated(columns)], wanted)
  if (length(repeated)) {
    fspg_abort(
      "The data", at_client(client), " have duplicate names: more than one column is called ",
      listed(quoted(repeated)), ". Rename them, for example with `make.unique()`."
    )
  }
}

#' The column names that every client must have, in the first client's order
#' @param names (list) Each client's names, named by client.
#' @param columns (list) All of each client's columns, among which to look for a likeness.
#' @noRd
shared_names <- function(names, columns = names) {
  all <- as.character(unique(unlist(names, use.names = FALSE)))
  for (k in seq_along(names)) {
    absent <- all[!all %in% names[[k]]]
    if (!length(absent)) next
    holder <- Position(function(own) absent[1L] %in% own, names)
    own <- as_utf8(as.character(columns[[k]]))
    alike <- own[loose_key(own) %in% loose_key(as_utf8(absent))]
    # With no column in common, the file's header was probably on another line.
    shown <- if (length(alike) || length(names[[k]])) alike else own
    fspg_abort(
      "Client ", quoted(names(names)[k]), " lacks ", named("column", absent), ", found",
      at_client(names(names)[holder]), ". Every client needs the same columns, in any order.",
      if (length(shown)) paste0(" It has ", listed(quoted_visibly(shown)), ".")
    )
  }
  all
}

#' One column from its converted pieces
#' @param conformed (list) From `conform_pieces()`.
#' @param name (string)
#' @noRd
stack_pieces <- function(conformed, name) {
  pieces <- unname(conformed$pieces)
  agreed <- conformed$agreed
  if (length(pieces) == 1L) return(pieces[[1L]])
  if (agreed$kind == "blank") return(rep(NA, sum(lengths(pieces))))
  if (agreed$kind == "object") return(stack_objects(pieces, name))
  typed <- pieces[view_field(conformed$views, "kind") != "blank"]
  values <- lapply(pieces, unclass)
  values <- if (is.matrix(typed[[1L]])) do.call(rbind, values) else unlist(values, FALSE, FALSE)
  if (agreed$kind %in% c("numeric", "logical", "text")) {
    return(with_labels(values, agreed$codes, agreed$labels))
  }
  for (field in c("levels", "contrasts", "units", "tzone", "class")) {
    attr(values, field) <- attr(typed[[1L]], field)
  }
  values
}

#' One column from pieces of a class that only the formula's functions know
#' @param pieces (list), name (string)
#' @noRd
stack_objects <- function(pieces, name) {
  first <- pieces[[1L]]
  details <- lapply(pieces, function(piece) attributes(unname(piece)))
  if (is.atomic(first) && !isS4(first) && is.null(dim(first)) && length(unique(details)) == 1L) {
    return(`attributes<-`(unlist(lapply(pieces, unclass), use.names = FALSE), details[[1L]]))
  }
  failure <- paste("Column", quoted(name), "cannot be joined across clients")
  column <- rethrow(do.call(if (is.null(dim(first))) c else rbind, pieces), paste0(failure, ": "))
  if (class_name(column) != class_name(first)) {
    fspg_abort(failure, ", as its attributes differ. Convert it to numbers at each.")
  }
  column
}

#' A vector for each client, such as `y` or `weights`, in one unit and without missing codes
#' @param pieces (list or NULL), clients (character)
#' @param name (string) What messages call them.
#' @noRd
conform_vectors <- function(pieces, name, clients) {
  declared <- function(piece) inherits(piece, c("units", "haven_labelled"))
  if (!any(vapply(pieces, is.object, NA)) || !any(vapply(pieces, declared, NA))) return(pieces)
  conformed <- conform_pieces(stats::setNames(pieces, clients), name)
  fspg_note(column_notes(conformed$views, conformed$agreed, name))
  conformed$pieces
}
