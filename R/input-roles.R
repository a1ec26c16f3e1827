# Beside a formula, `weights`, `offset`, `client` and `foldid` may be values or columns.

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
    if (is.language(value)) {
      value <- rethrow(eval(value, pooled, caller), paste(subject, "cannot be evaluated: "))
    }
    if (!is.list(value) || is.null(names(data))) return(value)
    value <- by_client(value, subject, data)
    Map(check_labels, value, subject, lapply(data, nrow), names(data))
    unlist(lapply(value, as.vector), use.names = FALSE)
  }, roles, sprintf("`%s`", names(roles)))
}

#' Read `weights` and its like beside a formula: as a column if it names one, as `lm()` does
#' @param name (string) The argument.
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @param data (any) The formula's data.
#' @return An expression of the columns, or the argument's value.
#' @noRd
column_or_value <- function(name, frame, data) {
  columns <- unlist(lapply(read_data(data), names), use.names = FALSE)
  code <- do.call(substitute, list(as.name(name), frame))
  if (is.language(code) && any(free_names(code)$variables %in% columns)) return(code)
  value <- rethrow(frame[[name]], paste0("`", name, "` is not a column of `data`, and "))
  if (inherits(value, "formula")) return(value[[length(value)]])
  if (!is_string(value) || all(name == "foldid", value %in% "client")) return(value)
  if (!value %in% columns) {
    fspg_abort(
      "`", name, "` names the column ", quoted(value), ", which `data` lacks.",
      did_you_mean(value, unique(columns))
    )
  }
  as.name(value)
}
