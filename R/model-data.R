# The `data` beside a formula.

#' Whether a list holds named columns, which `lm()` takes in place of a data frame
#' @param data (list) The list.
#' @noRd
is_column_list <- function(data) {
  is_column <- function(column) is.atomic(column) && !is.null(column) && is.null(dim(column))
  length(names(data)) > 0L && all(vapply(data, is_column, NA))
}

#' The data of a formula as a list of data frames, named only if the user gave a list of clients
#' @param data (any) The argument.
#' @param formula (formula or NULL) The model, whose names can show that a file was misread.
#' @noRd
read_data <- function(data, formula = NULL) {
  if (is.null(data)) return(list())
  if (is.matrix(data) || is.data.frame(data)) return(list(read_frame(data, formula)))
  if (!is.list(data)) {
    fspg_abort("`data` must be a data frame or a list of them, not ", described(data), ".")
  }
  if (is_column_list(data)) return(list(rethrow(list2DF(data), "`data` is not valid: ")))
  names(data) <- client_names(data, "`data`")
  odd <- match(FALSE, vapply(data, is.data.frame, NA))
  if (!is.na(odd)) {
    fspg_abort(
      "`data`", at_client(names(data)[odd]), " must be a data frame, not ", described(data[[odd]]),
      ". A list holds a data frame for each client."
    )
  }
  for (k in seq_along(data)) check_file(data[[k]], "`data`", names(data)[k], all.vars(formula))
  data
}

#' One client's data frame
#' @param data,formula (any) As in `read_data()`.
#' @noRd
read_frame <- function(data, formula) {
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.data.frame(data)) fspg_abort("`data` must be a data frame, not ", described(data), ".")
  check_file(data, "`data`", NULL, all.vars(formula))
  data
}

#' Refuse the name of a column that the data lack
#' @param name (string), argument (string), columns (character)
#' @param lack (string) How the message says so.
#' @noRd
check_named_column <- function(name, argument, columns, lack = "the data lack") {
  if (name %in% columns) return(invisible())
  fspg_abort(
    "`", argument, "` names the column ", quoted(name), ", which ", lack, ".",
    did_you_mean(name, columns)
  )
}

#' The names of the columns that any client has, with the repeats of a single data frame
#' @param data (list) From `read_data()`.
#' @noRd
data_columns <- function(data) {
  names <- unique(lapply(data, attr, "names"))
  as.character(if (length(data) == 1L) names[[1L]] else unique(unlist(names)))
}
