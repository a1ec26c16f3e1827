# The rows of one remote client, in the process that holds them: a list of
#   model    from `frame_model()` or `matrix_model()`
#   frame    the complete rows of the model frame, or else
#   x        a matrix
#   y        the response, less any offset
#   weights  NULL, or one for each row
#   cluster  NULL, or the number of each row's cluster
#   kept     the rows that `na.action` left, out of
#   total    rows, of which a subset may have left out some that are not
#   dropped
#   columns  descriptions of the raw columns that clients may need to agree on
#   values   those columns, with every row
#   remake   a function that makes the shard again, from the schema that the clients agreed on
#   version  the oldest version of the protocol that can serve it rightly

#' The shard of a two-sided formula, or the offer of a one-sided one
#' @param formula,... (any) As in `frame_shard()`.
#' @noRd
formula_shard <- function(formula, ...) {
  if (length(formula) == 2L) offer_shard(formula, ...) else frame_shard(formula, ...)
}

#' A shard from a formula and a data frame
#' @param formula (formula) The model.
#' @param data (data.frame) The rows.
#' @param weights (string, numeric or NULL) A column's name, or a weight for each row.
#' @param na_action (function, string or NULL) As in `lm()`.
#' @param schema (list) Agreed descriptions of columns, if there are any yet.
#' @param cluster (any) As in `serve_client()`.
#' @noRd
frame_shard <- function(formula, data, weights, na_action, schema = list(), cluster = NULL) {
  data <- read_frame(data, formula)
  role <- if (is_string(weights)) weights else character()
  for (name in role) check_named_column(name, "weights", names(data))
  cluster <- declared_clusters(cluster, data)
  terms <- model_terms(formula, names(data), c(role, cluster$column), rows = nrow(data))
  roles <- list(weights = if (length(role)) as.name(role) else weights, cluster = cluster$labels)
  read <- read_model(terms, list(data), roles, baseenv(), na_action, schema, describe = TRUE)
  used <- names(data) %in% c(expression_names(term_variables(terms)), role)
  data_used <- as_frame(.subset(data, used), nrow(data))
  arguments <- list(formula, data_used, weights, na_action, cluster = cluster$labels)
  c(read_shard(read, formula, names(data)), remake = shard_maker(frame_shard, arguments))
}

#' The `labels` of a holder's clusters, and the `column` that has them. They are read apart from the
#' model's columns, which are described to the analyst.
#' @param cluster (any) As in `serve_client()`.
#' @param data (data.frame)
#' @noRd
declared_clusters <- function(cluster, data) {
  if (inherits(cluster, "formula")) {
    cluster <- cluster[[length(cluster)]]
    if (!is.name(cluster)) fspg_abort("A formula for `cluster` names one column, as in `~ id`.")
    cluster <- as.character(cluster)
  }
  if (is.logical(cluster) && length(cluster) == 1L) {
    fspg_abort("A holder's `cluster` is a column's name. Only the analyst clusters by client.")
  }
  if (!is_string(cluster)) return(list(labels = cluster))
  check_named_column(cluster, "cluster", names(data))
  list(labels = client_value(data[[cluster]]), column = cluster)
}

#' A shard but for its `remake`
#' @param read (list) From `read_model()`.
#' @param formula,names (any) The formula and the columns, as in `frame_model()`.
#' @noRd
read_shard <- function(read, formula, names) {
  frame <- read$frame
  pooled <- read$pooled
  needs_schema <- check_row_wise(frame, pooled$data)
  columns <- c(lapply(pooled$views, `[[`, 1L), describe_durations(attr(frame, "durations")))
  kept <- read$origin$rows
  if (!identical(kept, seq_len(nrow(frame)))) frame <- frame[kept, , drop = FALSE]
  for (k in which(!is_categorical(vapply(frame, column_kind, "")))) {
    values <- matrix(as.double(frame[[k]]), nrow(frame))
    check_finite_columns(values, rep(names(frame)[k], ncol(values)), read$origin)
  }
  list(
    model = frame_model(frame, formula, names), frame = frame, y = read$site$y,
    cluster = cluster_codes(read$site$cluster),
    weights = read$site$weights, kept = kept, total = nrow(read$frame), dropped = sum(read$dropped),
    columns = columns, values = .subset(pooled$data, names(pooled$views)),
    version = if (needs_schema) 2L else 1L
  )
}

#' A function that makes a shard again, and keeps nothing but its arguments alive
#' @param make (function) `frame_shard()` or `matrix_shard()`.
#' @param arguments (list) Its arguments but the schema.
#' @noRd
shard_maker <- function(make, arguments) {
  force(make)
  force(arguments)
  function(schema) do.call(make, c(arguments, list(schema)), quote = TRUE)
}

#' A shard from a matrix and its vectors
#' @param parts (list) `x` and `y`, and perhaps `weights`, `offset` and `cluster`.
#' @param schema (list) As in `frame_shard()`.
#' @noRd
matrix_shard <- function(parts, schema = list()) {
  known <- c("x", "y", "weights", "offset", "cluster")
  if (!is.list(parts) || !all(known[1:2] %in% names(parts)) || !all(names(parts) %in% known)) {
    fspg_abort(
      "`load` must return a data frame, or a list of `x` and `y` and perhaps `weights`, ",
      "`offset` and `cluster`, not ",
      if (is.list(parts)) paste("a list of", listed(quoted(names(parts)))) else described(parts),
      "."
    )
  }
  response <- names(schema) == "(response)"
  conformed <- conform_frames(list(parts$x), schema[!response])
  columns <- lapply(conformed$views, `[[`, 1L)
  y <- parts$y
  if (inherits(y, c("units", "haven_labelled"))) {
    y <- conform_pieces(list(y), "(response)", fixed = schema[["(response)"]])
    columns[["(response)"]] <- y$views[[1L]]
    y <- y$pieces[[1L]]
  }
  # Only a data frame has described columns, and a sparse matrix cannot be subset in this way.
  values <- if (length(conformed$views)) .subset(conformed$x[[1L]], names(conformed$views))
  x <- as_predictors(conformed$x[[1L]], "`x`")
  site <- new_site(x, y, parts$weights, parts$offset, NULL, NULL)
  check_finite_columns(x, column_labels(colnames(x), ncol(x)))
  list(
    model = matrix_model(x), x = x, y = site$y, weights = site$weights, kept = seq_len(nrow(x)),
    total = nrow(x), dropped = 0L, offset = !is.null(parts$offset), columns = columns,
    values = c(values, list("(response)" = y)),
    cluster = cluster_codes(read_cluster(parts$cluster, nrow(x), NULL)),
    remake = shard_maker(matrix_shard, list(parts)), version = 1L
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
  expressions <- term_variables(terms)[c(1L, order + 1L)]
  labels <- attr(terms, "frame.names")[c(1L, order + 1L)]
  attr(frame, "terms") <- model_as_terms(agreed, expressions, environment(terms), labels)
  agreed_design(frame, agreed)
}

#' Refuse a coding that does not suit a variable, before an error could quote its values
#' @param agreed,own (list) The variable in the agreement and in the holder's model.
#' @noRd
check_agreed_variable <- function(agreed, own) {
  needed <- own$levels[own$counts > 0L]
  if (own$kind == "logical" && own$width == 1L) needed <- c("FALSE", "TRUE")
  suits <- c(
    kind_family(agreed$kind) == kind_family(own$kind), agreed$width == own$width,
    !is.na(match_levels(needed, agreed$levels)),
    c(length(agreed$levels) > 0L, nzchar(agreed$contrasts)) == (length(needed) > 0L)
  )
  if (!all(suits)) fspg_abort("The agreed coding of ", quoted(own$name), " does not suit its rows.")
}
