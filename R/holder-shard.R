# The rows of one remote client, in the process that holds them: a list of
#   model    from `frame_model()` or `matrix_model()`
#   frame    the complete rows of the model frame, or else
#   x        a matrix
#   y        the response, less any offset
#   weights  NULL, or one for each row
#   kept     the rows that `na.action` left, out of
#   total    rows

#' A shard from a formula and a data frame
#' @param formula (formula) The model.
#' @param data (data.frame) The rows.
#' @param weights (string, numeric or NULL) A column's name, or a weight for each row.
#' @param na_action (function, string or NULL) As in `lm()`.
#' @noRd
frame_shard <- function(formula, data, weights, na_action) {
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.data.frame(data)) fspg_abort("`data` must be a data frame, not ", described(data), ".")
  role <- if (is.character(weights) && length(weights) == 1L) weights else character()
  if (length(role)) {
    weights <- data[[role]] %||% fspg_abort(
      "`weights` names the column ", quoted(role), ", which the data lack.",
      did_you_mean(role, names(data))
    )
  }
  frame <- model_frame(model_terms(formula, names(data), role), data)
  check_row_wise(frame, data)
  total <- nrow(frame)
  if (!is.null(weights)) weights <- as_numbers(weights, "`weights`", total)
  kept <- complete_rows(frame, na_action, extras = if (length(weights)) list(weights = weights))
  if (is.null(kept)) kept <- seq_len(total) else frame <- frame[kept, , drop = FALSE]

  origin <- list(rows = kept)
  categorical <- is_categorical(vapply(frame, column_kind, ""))
  for (k in which(categorical)) frame[[k]] <- as_native(frame[[k]])
  for (k in which(!categorical)) {
    values <- matrix(as.double(frame[[k]]), nrow(frame))
    check_finite_columns(values, rep(names(frame)[k], ncol(values)), origin)
  }
  y <- as.double(frame[[1L]]) - frame_offset(frame)
  check_values(y, "The response less the offset", origin = origin)
  check_values(weights[kept], "`weights`", origin = origin, lower = 0)
  list(
    model = frame_model(frame, formula, names(data)), frame = frame, y = y,
    weights = weights[kept], kept = kept, total = total
  )
}

#' A shard from a matrix and its vectors
#' @param parts (list) `x` and `y`, and perhaps `weights` and `offset`.
#' @noRd
matrix_shard <- function(parts) {
  known <- c("x", "y", "weights", "offset")
  if (!is.list(parts) || !all(known[1:2] %in% names(parts)) || !all(names(parts) %in% known)) {
    fspg_abort(
      "`load` must return a data frame, or a list of `x` and `y` and perhaps `weights` and ",
      "`offset`, not ", if (is.list(parts)) paste("a list of", listed(quoted(names(parts)))),
      if (!is.list(parts)) described(parts), "."
    )
  }
  x <- as_predictors(parts$x, "`x`")
  site <- new_site(x, parts$y, parts$weights, parts$offset, NULL, NULL)
  check_finite_columns(x, column_labels(colnames(x), ncol(x)))
  list(
    model = matrix_model(x), x = x, y = site$y, weights = site$weights, kept = seq_len(nrow(x)),
    total = nrow(x), offset = !is.null(parts$offset)
  )
}

#' Refuse values that are not finite, here, where the row can be named
#' @param x (matrix or dgCMatrix) The values.
#' @param names (character) What the message calls each column.
#' @param origin (list or NULL) As in `check_values()`.
#' @noRd
check_finite_columns <- function(x, names, origin = NULL) {
  if (is.finite(sum(x))) return(invisible())
  for (j in seq_along(names)) check_values(x[, j], paste("Column", quoted(names[j])), NULL, origin)
}

#' Text or levels that compare by their bytes under the C locale, where services often run
#' @param text (character or factor) The text.
#' @noRd
as_native <- function(text) {
  if (l10n_info()[["UTF-8"]]) return(text)
  if (is.factor(text)) return(`levels<-`(text, as_native(levels(text))))
  known <- !is.na(text)
  text[known] <- `Encoding<-`(wire_read_texts(wire_write_texts(text[known])), "unknown")
  text
}

#' A digest of a shard's rows and model, by which a coordinator notices a change
#' @param shard (list) From `frame_shard()`.
#' @noRd
shard_fingerprint <- function(shard) {
  parts <- c(unclass(shard$frame), shard[c("model", "weights", "kept", "total")])
  digest(charToRaw(paste(vapply(parts, cli::hash_obj_sha256, ""), collapse = "")))
}

#' A shard's predictors, with the columns that the clients agreed on
#' @param shard (list) The shard.
#' @param own (list) Its model, as the protocol carries it.
#' @param agreed (list) The model that the coordinator sent, which is not trusted.
#' @noRd
shard_design <- function(shard, own, agreed) {
  check_same_model(list("the agreement" = agreed, "this client" = own))
  if (is.null(shard$frame)) {
    if (identical(agreed$columns, own$columns)) return(shard$x)
    return(shard$x[, match(agreed$columns, own$columns), drop = FALSE])
  }
  order <- match(variable_field(agreed, "name"), variable_field(own, "name"))
  Map(check_agreed_variable, agreed$variables, own$variables[order])
  terms <- attr(shard$frame, "terms")
  frame <- shard$frame[c(1L, order + 1L)]
  expressions <- as.list(attr(terms, "variables"))[c(2L, order + 2L)]
  attr(frame, "terms") <- model_as_terms(agreed, expressions, environment(terms))
  variables <- model_predictors(agreed, names(frame)[-1L])
  build_design(frame, rapply(variables, as_native, "character", how = "replace"))
}

#' Refuse a coding that does not suit a variable, before an error could quote its values
#' @param agreed,own (list) The variable in the agreement and in the holder's model.
#' @noRd
check_agreed_variable <- function(agreed, own) {
  needed <- own$levels[own$counts > 0L]
  if (own$kind == "logical" && own$width == 1L) needed <- c("FALSE", "TRUE")
  suits <- c(
    kind_family(agreed$kind) == kind_family(own$kind), agreed$width == own$width,
    needed %in% agreed$levels,
    c(length(agreed$levels) > 0L, nzchar(agreed$contrasts)) == (length(needed) > 0L)
  )
  if (!all(suits)) fspg_abort("The agreed coding of ", quoted(own$name), " does not suit its rows.")
}
