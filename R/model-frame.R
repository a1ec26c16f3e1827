# From terms and one data frame to a model frame, by the rules of `lm()`.

#' The variables of a model, with every row, complete or not
#' @param terms (terms) From `model_terms()`, or a blueprint's, whose bases are then replayed.
#' @param data (data.frame or NULL) The rows.
#' @param client (character, factor or NULL) Who holds them: one name, or one for each row.
#' @param durations (character or NULL) Agreed units for computed durations, named by their code.
#' @return A model frame. Its "terms" attribute records the bases of `poly()` and splines, and
#'   "durations" the unit of each computed duration.
#' @noRd
model_frame <- function(terms, data, client = NULL, durations = NULL) {
  code <- term_variables(terms, "predvars")
  only <- if (length(client) == 1L) holder_of(client, 1L)
  computed <- which(is.na(symbol_names(code)))
  check_columns <- function(names) {
    columns <- .subset(data, names[names %in% names(data)])
    for (k in which(!plain_columns(as.list(columns)))) {
      check_text_values(columns[[k]], names(columns)[k], client)
    }
  }
  # Text inside a call may be meant, as in `factor(code)`, so it is blamed only if the call fails.
  check_columns(bare_names(code[-1L]))
  for (own in code[computed]) {
    check_basis_size(own, data, environment(terms))
    check_own_term(own, data, environment(terms))
  }
  check_dates(code, data, environment(terms), client)
  own <- computed_durations(code[computed], data, environment(terms))
  durations <- c(durations, own)[names(own)]
  code[computed] <- lapply(code[computed], fix_durations, durations)
  frame <- evaluate_variables(terms, code, data, at_client(only), function(failed) {
    for (name in setdiff(free_names(failed)$variables, names(data))) {
      value <- get0(name, environment(terms))
      if (!is.null(value) && !is.function(value)) next
      fspg_abort(
        "The formula uses column ", quoted(name), ", which the data", at_client(only), " lack.",
        did_you_mean(name, names(data))
      )
    }
    check_columns(all.vars(failed))
  })
  code[computed] <- Map(stats::makepredictcall, .subset(frame, computed), code[computed])
  attr(frame, "terms") <- `attr<-`(terms, "predvars", as.call(c(quote(list), unname(code))))
  attr(frame, "durations") <- durations
  check_frame_types(frame, client)
  frame
}

#' The value of each variable, as a model frame
#' @param terms (terms) The model.
#' @param code (list) What computes each of its variables.
#' @param data (data.frame or NULL) The rows.
#' @param place (string) The phrase that places them, in messages.
#' @param explain (function) Is given code that failed, and may signal a better error.
#' @noRd
evaluate_variables <- function(terms, code, data, place, explain) {
  names <- frame_names(terms)
  found <- match(symbol_names(code), names(data), incomparables = NA)
  values <- .subset(data %||% list(), found)
  for (k in which(is.na(found))) {
    values[k] <- list(tryCatch(
      evaluate_code(code[[k]], data, environment(terms)),
      error = function(error) {
        explain(code[[k]])
        fspg_abort(
          "The formula cannot be evaluated", place, ", in ", quoted(names[k]), ": ",
          conditionMessage(error)
        )
      }
    ))
    if (is.function(values[[k]]) || is.null(values[[k]])) explain(code[[k]])
  }
  special <- which(!plain_columns(values))
  values[special] <- lapply(values[special], function(value) bare_value(column_value(value)))
  sizes <- replace(lengths(values, FALSE), special, vapply(values[special], NROW, 0))
  rows <- as.integer(if (is.null(data)) sizes[1L] else nrow(data))
  for (k in which(sizes != rows)) {
    fspg_abort(
      "The variable ", quoted(names[k]), place, " has ", counted(sizes[k], "value"), ", but there ",
      if (rows == 1L) "is " else "are ", counted(rows, "row"), ". It needs one for each."
    )
  }
  `attr<-`(as_frame(`names<-`(values, names), rows), "terms", terms)
}

#' Refuse variables that cannot enter a model
#' @param frame (data.frame) A model frame with a response.
#' @param client (character, factor or NULL) Who holds the rows.
#' @noRd
check_frame_types <- function(frame, client) {
  y <- .subset2(frame, 1L)
  response <- function() paste("The response", quoted(names(frame)[1L]))
  if (!inherits(y, "difftime")) check_numeric(y, response(), client)
  if (NCOL(y) != 1L) {
    fspg_abort(response(), " has ", NCOL(y), " columns. Fit one response at a time.")
  }
  for (k in attr(attr(frame, "terms"), "offset")) {
    subject <- paste("The offset", quoted(names(frame)[k]))
    check_numeric(frame[[k]], subject, client)
    units <- lapply(list(frame[[k]], y), attr, "units")
    if (all(vapply(units, is.list, NA)) && unit_text(units[[1L]]) != unit_text(units[[2L]])) {
      fspg_abort(subject, " is not in the unit of the response. Convert it.")
    }
  }
  for (k in which(!plain_columns(frame))) {
    if (column_kind(frame[[k]]) != "object") next
    check_numeric(frame[[k]], paste("Column", quoted(names(frame)[k])), client)
  }
}

#' The rows that `na.action` keeps
#' @param frame (data.frame) A model frame.
#' @param na_action (function, string or NULL) As in `lm()`; NULL takes the session's.
#' @param client (character, factor or NULL) Who holds the rows.
#' @param extras (list) Further named values, one for each row, that may be missing.
#' @param subset (integer or NULL) The rows to choose from, if not all.
#' @return Row numbers, or `subset` if no value is missing.
#' @noRd
complete_rows <- function(frame, na_action = NULL, client = NULL, extras = list(), subset = NULL) {
  columns <- c(.subset(frame, !names(frame) %in% names(attr(frame, "unpooled"))), extras)
  holed <- vapply(columns, anyNA, NA)
  if (!any(holed)) return(subset)
  if (is.null(na_action)) na_action <- getOption("na.action", stats::na.omit)
  na_action <- rethrow(match.fun(na_action), "`na.action` must be a function such as `na.omit`: ")
  subset <- subset %||% seq_len(nrow(frame))
  holes <- as_frame(lapply(columns[holed], take_rows, subset), length(subset))
  rows <- tryCatch(as.integer(attr(na_action(holes), "row.names")), error = function(error) NULL)
  if (is.null(rows)) rows <- seq_along(subset)
  for (k in seq_along(holes)) {
    row <- rows[match(FALSE, stats::complete.cases(holes[[k]])[rows])]
    if (is.na(row)) next
    fspg_abort(
      "Column ", quoted(names(holes)[k]), " is missing (NA)", at_row(client, subset[row]),
      ", which `na.action` did not drop. Fill it in, or use `na.action = na.omit`."
    )
  }
  subset[rows]
}

#' The sum of a model frame's offsets, or 0
#' @param frame (data.frame) A model frame.
#' @noRd
frame_offset <- function(frame) {
  Reduce(`+`, lapply(.subset(frame, attr(attr(frame, "terms"), "offset")), as.double), 0)
}
