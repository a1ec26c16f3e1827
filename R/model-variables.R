# Once the columns agree, so must the variables that the formula computes from them: the same
# reconciliation gives each its levels, and contrasts complete its coding.

#' Describe one variable of a model frame
#' @param values (any) Its values.
#' @return A list of its `kind` and `width`, and where they apply its `units`, or its `levels` and
#'   their `counts`.
#' @noRd
describe_variable <- function(values) {
  found <- describe_column(values)
  found[c(
    "kind", "width", if (found$kind == "duration") "units",
    if (is_categorical(found$kind)) c("levels", "counts")
  )]
}

#' Agree on every predictor, and give each categorical one the session's contrasts
#' @param descriptions (list) For each client, `describe_variable()` of each predictor, by name.
#' @return For each predictor, a list of `kind` and `width`, and where they apply its `units`, or
#'   the `levels` that have rows and its `contrasts`.
#' @noRd
agree_variables <- function(descriptions) {
  names <- shared_names(lapply(descriptions, names))
  contrasts <- as.character(getOption("contrasts"))
  by_variable <- .mapply(list, lapply(descriptions, `[`, names), NULL)
  stats::setNames(nm = names, Map(function(views, name) {
    if (length(unique(views)) == 1L && views[[1L]]$kind == "numeric") return(views[[1L]])
    agreed <- reconcile_column(lapply(views, do.call, what = column_description), name)
    variable <- agreed[c("kind", "width", if (agreed$kind == "duration") "units")]
    if (is_categorical(agreed$kind)) variable$levels <- agreed$levels[agreed$counts > 0L]
    if (agreed$kind == "logical" && agreed$width == 1L) variable$levels <- c("FALSE", "TRUE")
    if (!is.null(variable$levels)) variable$contrasts <- contrasts[1L + (agreed$kind == "ordered")]
    variable
  }, by_variable, names))
}

#' The agreed variables of pooled rows
#' @param frame (data.frame) A model frame.
#' @param rows (integer) The rows that count.
#' @param client (factor or NULL) The client of each row of the frame.
#' @noRd
pooled_variables <- function(frame, rows, client = NULL) {
  terms <- attr(frame, "terms")
  predictors <- .subset(frame, -c(1L, attr(terms, "offset")))
  variables <- rep(list(list(kind = "numeric", width = 1L)), length(predictors))
  names(variables) <- names(predictors)
  special <- !plain_columns(predictors)
  if (!any(special)) return(variables)
  values <- lapply(predictors[special], function(own) {
    if (is_categorical(column_kind(own))) take_rows(own, rows) else own
  })
  variables[special] <- agree_variables(list(lapply(values, describe_variable)))
  bare <- bare_names(term_variables(terms))
  for (name in names(values)) {
    variable <- variables[[name]]
    if (!is_categorical(variable$kind)) next
    clients <- function(levels) {
      first <- rows[match(levels, values[[name]])]
      unlist(lapply(first, holder_of, client = client))
    }
    review_levels(variable$levels, name, clients, name %in% bare && variable$kind != "ordered")
    if (nlevels(client) > 1L) {
      holder <- unclass(client)[rows]
      codes <- level_codes(values[[name]], variable$levels, name, integer())
      first <- which(!duplicated(holder + nlevels(client) * (codes - 1)))
      first <- first[order(holder[first], codes[first])]
      warn_unshared_levels(levels(client)[holder[first]], variable$levels[codes[first]], name)
    }
    variables[[name]]$contrasts <- own_contrasts(values[[name]], variable, name)
    note_identifier(name, length(variable$levels), length(rows))
  }
  variables
}

#' Note a variable that has a level for nearly every row
#' @param name (string) Its name.
#' @param levels,rows (integer) How many it has of each.
#' @noRd
note_identifier <- function(name, levels, rows) {
  if (levels <= 100L || levels <= rows / 2) return(invisible())
  fspg_note(paste0(
    "Column ", quoted(name), " has ", counted(levels, "level"), " in ", counted(rows, "row"),
    ". If it is an identifier, leave it out of the formula."
  ))
}
