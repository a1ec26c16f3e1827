# The arguments that, beside a formula, may be written in terms of its columns.
row_arguments <- c("weights", "offset", "client", "foldid", "subset", "cluster")

#' The client of each row
#' @param client (any) The argument's value.
#' @param data (list) From `read_data()`.
#' @param rows (integer) The number of rows.
#' @noRd
row_clients <- function(client, data, rows) {
  if (is.null(names(data))) return(read_client(client, rows))
  refuse_client(client)
  codes <- rep.int(seq_along(data), vapply(data, nrow, 0L))
  structure(codes, levels = names(data), class = "factor", stacked = TRUE)
}

#' The values of `weights` and its like, one for each pooled row
#' @param roles (list) Each NULL, a vector, a list of vectors, or an expression of the columns.
#' @param pooled (data.frame or NULL) From `pool_data()`.
#' @param data (list) From `read_data()`.
#' @param caller (environment) Where the expressions were written.
#' @noRd
read_roles <- function(roles, pooled, data, caller) {
  Map(function(value, subject) {
    # The pooled column would hold a long integer only to the precision of a double.
    raw <- if (is.name(value) && length(data)) data[[1L]][[as.character(value)]] else value
    if (subject %in% c("`client`", "`cluster`") && inherits(raw, "integer64")) return(raw)
    if (is.language(value)) {
      failure <- paste(subject, "cannot be evaluated: ")
      value <- rethrow(evaluate_code(value, pooled, caller), failure)
    }
    by_value <- function(own) if (is.null(own)) own else bare_value(column_value(own))
    if (!is.list(value) || is.null(names(data))) return(by_value(value))
    value <- conform_vectors(per_client(value, subject, data), gsub("`", "", subject), names(data))
    value <- lapply(value, by_value)
    Map(check_labels, value, subject, lapply(data, nrow), names(data))
    unlist(lapply(value, as.vector), use.names = FALSE)
  }, roles, sprintf("`%s`", names(roles)))
}

#' Read `weights` and its like beside a formula: as a column if it names one, as `lm()` does
#' @param name (string) The argument.
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @param columns (character) The columns of the formula's data.
#' @return An expression of the columns, or the argument's value.
#' @noRd
column_or_value <- function(name, frame, columns) {
  code <- do.call(substitute, list(as.name(name), frame))
  if (is.language(code) && any(free_names(code)$variables %in% columns)) return(code)
  value <- rethrow(frame[[name]], paste0("`", name, "` is not a column of `data`, and "))
  if (is.function(value)) {
    fspg_abort("`", name, "` is not a column of `data`, but a function. Give a value for each row.")
  }
  if (inherits(value, "formula")) return(value[[length(value)]])
  if (!is_string(value)) return(value)
  # "client" is a kind of fold, and `subset` may name one row.
  if (switch(name, foldid = value %in% "client", subset = !value %in% columns, FALSE)) return(value)
  check_named_column(value, name, columns, "`data` lacks")
  as.name(value)
}

#' The rows that `subset` picks, as `lm()` reads it
#' @param subset (any) Its value: TRUE or FALSE for each row, positions, or names of rows.
#' @param rows (integer) The number of rows.
#' @param data (list) From `read_data()`.
#' @return Row numbers, or NULL for all.
#' @noRd
subset_rows <- function(subset, rows, data) {
  if (is.null(subset) || isTRUE(subset)) return(NULL)
  if (is.logical(subset) && !isFALSE(subset)) check_labels(subset, "`subset`", rows)
  if (is.logical(subset)) which(subset) else named_rows(subset, rows, data)
}

#' The rows that `subset` gives by position or by name
#' @param subset,rows,data (any) As in `subset_rows()`.
#' @noRd
named_rows <- function(subset, rows, data) {
  if (!is.character(subset) && !is.numeric(subset)) {
    fspg_abort(
      "`subset` must be a condition, or rows' numbers or names, not ", described(subset), "."
    )
  }
  names <- if (is.character(subset)) unlist(lapply(data, row.names), use.names = FALSE)
  if (anyDuplicated(names)) fspg_abort("`subset` names rows, but clients' rows share names.")
  positions <- if (is.character(subset)) match(subset, names) else subset
  picked <- rethrow(seq_len(rows)[positions], "`subset` is not valid: ")
  if (anyNA(picked)) {
    odd <- subset[is.na(positions) | positions > rows][1L]
    fspg_abort(
      "`subset` has ", described(odd), ", which is not one of the ", counted(rows, "row"), "."
    )
  }
  picked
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
