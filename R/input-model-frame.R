# From a formula and one data frame to a model frame, by the rules of `lm()`.

#' The terms of a formula, without the variables that it only subtracts
#' @param formula (formula) Two-sided.
#' @param columns (character) The columns that `.` stands for.
#' @param roles (character) Columns with another job, such as naming the client, which `.` omits.
#' @param offset (language or NULL) A further offset, in terms of the columns.
#' @noRd
model_terms <- function(formula, columns, roles = character(), offset = NULL) {
  if (length(formula) != 3L) fspg_abort("`formula` has no response. Write it as `y ~ x`.")
  if (is.call(formula[[3L]]) && identical(formula[[3L]][[1L]], quote(`|`))) {
    fspg_abort("`formula` cannot group by `|`. Name the clients' column with `client = `.")
  }
  if ("." %in% all.vars(formula[[3L]])) {
    if (!all(nzchar(columns))) {
      fspg_abort("Column ", match("", columns), " of `data` has no name. Name it, or remove it.")
    }
    check_unique_columns(columns, columns)
    dot <- Reduce(function(all, role) call("-", all, as.name(role)), roles, quote(.))
    if (length(roles)) {
      formula[[3L]] <- do.call(substitute, list(formula[[3L]], list(. = call("(", dot))))
    }
  }
  header <- list2DF(stats::setNames(rep(list(logical()), length(columns)), columns))
  terms <- rethrow(stats::terms(formula, data = header), "`formula` is not valid: ")
  prune_terms(terms, offset)
}

#' Terms with a further offset, and only the variables that some term uses
#' @param terms (terms) With a response.
#' @param offset (language or NULL) The offset.
#' @noRd
prune_terms <- function(terms, offset) {
  variables <- as.list(attr(terms, "variables"))[-1L]
  is_offset <- c(seq_along(variables) %in% attr(terms, "offset"), if (!is.null(offset)) TRUE)
  if (!is.null(offset)) variables <- c(variables, call("offset", offset))
  kept <- is_offset | seq_along(variables) == 1L
  factors <- attr(terms, "factors")
  if (length(factors)) {
    if (!is.null(offset)) factors <- rbind(factors, "(offset)" = 0L)
    kept <- kept | rowSums(factors) > 0
    attr(terms, "factors") <- factors[kept, , drop = FALSE]
  }
  attr(terms, "variables") <- as.call(c(quote(list), variables[kept]))
  attr(terms, "offset") <- if (any(is_offset)) which(is_offset[kept])
  terms
}

#' Refuse a name that picks out more than one column
#' @param columns (character) The names of the data's columns.
#' @param wanted (character) The names that are looked up.
#' @param client (string or NULL) Who holds the data.
#' @noRd
check_unique_columns <- function(columns, wanted, client = NULL) {
  repeated <- intersect(columns[duplicated(columns)], wanted)
  if (length(repeated)) {
    fspg_abort(
      "The data", at_client(client), " have duplicate names: more than one column is called ",
      listed(quoted(repeated)), ". Rename them, for example with `make.unique()`."
    )
  }
}

#' The variables of a model, with every row, complete or not
#' @param terms (terms) From `model_terms()`.
#' @param data (data.frame) The rows.
#' @param client (character, factor or NULL) Who holds them: one name, or one for each row.
#' @return A model frame, whose "terms" attribute records the bases of `poly()` and splines.
#' @noRd
model_frame <- function(terms, data, client = NULL) {
  variables <- as.list(attr(terms, "variables"))[-1L]
  inputs <- all.vars(attr(terms, "variables"))
  only <- if (length(client) == 1L) holder_of(client, 1L)
  check_unique_columns(names(data), inputs, only)
  check_columns <- function(names) {
    for (name in intersect(names, names(data))) check_text_numbers(data[[name]], name, client)
  }
  # Text inside a call may be meant, as in `factor(code)`, so it is blamed only if the call fails.
  check_columns(vapply(Filter(is.name, variables[-1L]), as.character, ""))
  frame <- tryCatch(
    stats::model.frame(terms, data, na.action = NULL),
    error = function(error) {
      for (name in setdiff(free_names(attr(terms, "variables"))$variables, names(data))) {
        value <- get0(name, environment(terms))
        if (!is.null(value) && !is.function(value)) next
        fspg_abort(
          "The formula uses column ", quoted(name), ", which the data", at_client(only), " lack.",
          did_you_mean(name, names(data))
        )
      }
      check_columns(inputs)
      fspg_abort("The formula cannot be evaluated", at_client(only), ": ", conditionMessage(error))
    }
  )
  check_frame_types(frame, client)
  frame
}

#' Refuse variables that cannot enter a model
#' @param frame (data.frame) A model frame with a response.
#' @param client (character, factor or NULL) Who holds the rows.
#' @noRd
check_frame_types <- function(frame, client) {
  response <- paste("The response", quoted(names(frame)[1L]))
  if (!inherits(frame[[1L]], "difftime")) check_numeric(frame[[1L]], response, client)
  if (NCOL(frame[[1L]]) != 1L) {
    fspg_abort(response, " has ", NCOL(frame[[1L]]), " columns. Fit one response at a time.")
  }
  for (k in attr(attr(frame, "terms"), "offset")) {
    check_numeric(frame[[k]], paste("The offset", quoted(names(frame)[k])), client)
  }
  kinds <- vapply(frame, column_kind, "")
  odd <- match(TRUE, kinds %in% c("complex", "raw", "integer64"))
  if (!is.na(odd)) check_numeric(frame[[odd]], paste("Column", quoted(names(frame)[odd])), client)
}

#' The rows that `na.action` keeps
#' @param frame (data.frame) A model frame.
#' @param na_action (function, string or NULL) As in `lm()`; NULL takes the session's.
#' @param client (character, factor or NULL) Who holds the rows.
#' @param extras (list) Further named values, one for each row, that may be missing.
#' @return Row numbers, or NULL if no value is missing.
#' @noRd
complete_rows <- function(frame, na_action = NULL, client = NULL, extras = list()) {
  columns <- c(as.list(frame), extras)
  holed <- vapply(columns, anyNA, NA)
  if (!any(holed)) return(NULL)
  if (is.null(na_action)) na_action <- getOption("na.action", stats::na.omit)
  na_action <- rethrow(match.fun(na_action), "`na.action` must be a function such as `na.omit`: ")
  holes <- structure(columns[holed], class = "data.frame", row.names = seq_len(nrow(frame)))
  rows <- tryCatch(as.integer(row.names(na_action(holes))), error = function(error) NULL)
  if (is.null(rows)) rows <- seq_len(nrow(frame))
  for (k in seq_along(holes)) {
    row <- rows[match(FALSE, stats::complete.cases(holes[[k]])[rows])]
    if (is.na(row)) next
    fspg_abort(
      "Column ", quoted(names(holes)[k]), " is missing (NA)", at_row(client, row),
      ", which `na.action` did not drop. Fill it in, or use `na.action = na.omit`."
    )
  }
  rows
}

#' The phrase that places a fault in a row
#' @param client (character, factor or NULL) Who holds the rows: one name, or one for each row.
#' @param row (integer) The row.
#' @noRd
at_row <- function(client, row) {
  holder <- holder_of(client, row)
  # Frames that were stacked from a list count rows within the client, as the user sees them.
  if (isTRUE(attr(client, "stacked"))) row <- row - match(holder, client) + 1L
  paste0(" in row ", row, at_client(holder))
}

#' The sum of a model frame's offsets, or 0
#' @param frame (data.frame) A model frame.
#' @noRd
frame_offset <- function(frame) {
  Reduce(`+`, lapply(unclass(frame)[attr(attr(frame, "terms"), "offset")], as.double), 0)
}
