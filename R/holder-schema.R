# A holder's part in agreeing on columns: what it says of its own, and how it takes on the schema.

#' The descriptions of a shard's columns that may leave the holder
#' @param shard (list) From `frame_shard()` or `matrix_shard()`.
#' @param policy (list) From `holder_policy()`.
#' @noRd
disclosed_columns <- function(shard, policy) {
  rows <- weighted_rows(shard$kept, shard)
  bare <- variable_field(shard$model, "column")
  others <- if (is_offer(shard)) most_offered_levels else 0L
  Map(function(column, name) {
    # R leaves a date-time in the session's zone, which the other clients' sessions need not share.
    if (column$kind == "date-time" && column$computed && !nzchar(column$zone)) {
      column$zone <- session_zone()
    }
    if (column$width > 1L) return(column)
    if (!isTRUE(policy$public_levels) && !name %in% policy$public_levels) {
      column <- without_rare_values(column, shard$values[[name]], rows, policy$min_level_rows)
    }
    # Only an order needs agreeing on here. A few other levels serve as examples in messages, but
    # none of text that the formula only computes with, as in `substr(code, 1, 1)`.
    most <- if (column$kind == "ordered") Inf else if (name %in% bare) 20L else others
    keep_entries(column, c("levels", "counts"), seq_along(column$levels) <= most)
  }, shard$columns, names(shard$columns))
}

#' A description that names no missing code, and no level or label that too few rows have
#' @param column (list) The description.
#' @param values (any) The column.
#' @param rows (integer) The rows that enter sums.
#' @param least (number) The holder's `min_level_rows`.
#' @noRd
without_rare_values <- function(column, values, rows, least) {
  if (length(column$missing)) column$missing <- ""
  if (!length(c(column$codes, column$levels))) return(column)
  values <- bare_value(values)[rows]
  if (length(column$codes)) values <- code_text(values)
  common <- function(text) tabulate(match(values, text), length(text)) >= least
  column <- keep_entries(column, c("codes", "labels", "code_counts"), common(column$codes))
  column <- keep_entries(column, c("compared", "variants"), common(column$variants))
  keep_entries(column, c("levels", "counts"), common(column$levels))
}

#' A description with only some entries in fields that run in parallel
#' @param column (list) The description.
#' @param fields (character) The fields.
#' @param kept (logical) Which entries stay.
#' @noRd
keep_entries <- function(column, fields, kept) {
  replace(column, fields, lapply(column[fields], `[`, kept))
}

#' The name of this session's time zone, or "" if it cannot be told
#' @noRd
session_zone <- function() {
  zone <- suppressWarnings(Sys.timezone())
  if (zone %in% OlsonNames()) zone else ""
}

#' A holder's data as they are under a schema, to which its policy applies afresh
#' @param holder (environment) The holder.
#' @param schema (list or NULL) What the coordinator sent.
#' @param asked (list) The opened message.
#' @return As from `describe_shard()`.
#' @noRd
agreed_data <- function(holder, schema, asked) {
  data <- holder$data
  if (is_offer(data$shard) || !is.null(asked$tree)) return(model_data(holder, schema, asked))
  version <- asked$version
  if (version < data$shard$version) {
    fspg_abort(
      "Its formula computes with a unit or an order of levels that the clients must agree on, ",
      "which the analyst's fspg is too old to do. Update it."
    )
  }
  if (!length(schema)) return(data)
  if (version == 1L) fspg_abort("A message of version 1 has no schema.")
  data <- describe_shard(conformed_shard(data$shard, schema), holder$policy)
  if (!is.null(data$objection)) fspg_abort(data$objection)
  data
}

#' The agreed columns, as they apply to a shard
#' @param shard (list) The shard.
#' @param schema (list) The descriptions that the coordinator sent, which are not trusted.
#' @noRd
own_schema <- function(shard, schema) {
  schema <- schema[names(schema) %in% c(names(shard$columns), shard$model$columns, "(response)")]
  for (name in names(schema)) {
    agreed <- schema[[name]]
    own <- shard$columns[[name]] %||% column_description()
    # R would read a time in a zone that it does not know as UTC.
    if (agreed$zone != own$zone && !agreed$zone %in% c("", OlsonNames())) {
      fspg_abort("The agreed time zone of ", quoted(name), " is not known here.")
    }
    # The agreed levels lack those that were not disclosed, which must keep their places.
    if (is_categorical(agreed$kind) && is_categorical(own$kind)) {
      orders <- c(if (own$kind != "text") list(own$levels), list(agreed$levels))
      schema[[name]]$levels <- union_levels(orders, union(own$levels, agreed$levels), name)
    }
  }
  schema
}

#' A shard made again from its rows, with the columns that the clients agreed on
#' @inheritParams own_schema
#' @noRd
conformed_shard <- function(shard, schema) {
  schema <- own_schema(shard, schema)
  # An error could quote a value, which the coordinator may not see.
  tryCatch(suppressWarnings(shard$remake(schema)), error = function(error) {
    fspg_abort(
      "Its rows cannot take the agreed units, labels and types of ", named("column", names(schema)),
      ", or the formula cannot be evaluated with them. Give them the same form at every client."
    )
  })
}
