# A holder's part in agreeing on columns: what it says of its own, and how it takes on the schema.

#' The body of a holder's description, in the version that it was asked in
#' @param description (list) As `wire_write_description()` takes it, with only the model of version 1.
#' @param shard (list) The shard that it describes.
#' @param least (number) As in `disclosed_columns()`.
#' @param version (integer) The version of the protocol.
#' @noRd
write_description <- function(description, shard, least, version) {
  if (version < shard$version) {
    fspg_abort(
      "Its formula computes a duration whose unit the clients must agree on, which the analyst's ",
      "fspg is too old to do. Update it, or write `difftime(a, b, units = \"hours\")`."
    )
  }
  if (version > 1L) description$model$schema <- disclosed_columns(shard, least)
  wire_write_description(description)
}

#' The descriptions of a shard's columns that may leave the holder
#'
#' They name no value of text that the formula only computes with, as in `substr(code, 1, 1)`.
#' @param shard (list) From `frame_shard()` or `matrix_shard()`.
#' @param least (number) A level or label is named only if this many kept rows of positive weight
#'   have it, and then no missing code is. 0 names all that are declared.
#' @noRd
disclosed_columns <- function(shard, least) {
  rows <- if (is.null(shard$weights)) shard$kept else shard$kept[shard$weights > 0]
  bare <- variable_field(shard$model, "column")
  Map(function(column, name) {
    # R leaves a date-time in the session's zone, which the other clients' sessions need not share.
    if (column$kind == "date-time" && column$computed && !nzchar(column$zone)) {
      column$zone <- session_zone()
    }
    if (column$width > 1L) return(column)
    values <- bare_value(shard$values[[name]])
    values <- if (length(column$codes)) code_text(values[rows]) else values[rows]
    common <- function(text) tabulate(match(values, text), length(text)) >= least
    keep <- function(fields, kept) column[fields] <<- lapply(column[fields], `[`, kept)
    if (length(column$codes)) keep(c("codes", "labels", "code_counts"), common(column$codes))
    if (length(column$variants)) keep(c("compared", "variants"), common(column$variants))
    if (length(column$levels)) keep(c("levels", "counts"), common(column$levels))
    # Only an order needs agreeing on here. A few other levels serve as examples in messages.
    if (column$kind != "ordered") {
      keep(c("levels", "counts"), seq_along(column$levels) <= 20L * (name %in% bare))
    }
    if (least > 0 && length(column$missing)) column$missing <- ""
    column
  }, shard$columns, names(shard$columns))
}

#' The name of this session's time zone, or "" if it cannot be told
#' @noRd
session_zone <- function() {
  zone <- suppressWarnings(Sys.timezone())
  if (zone %in% OlsonNames()) zone else ""
}

#' A shard made again from its rows, with the columns that the clients agreed on
#' @param shard (list) From `frame_shard()` or `matrix_shard()`.
#' @param schema (list) The descriptions that the coordinator sent, which are not trusted.
#' @noRd
conformed_shard <- function(shard, schema) {
  if (!length(schema)) return(shard)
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
  # An error could quote a value, which the coordinator may not see.
  tryCatch(suppressWarnings(shard$remake(schema)), error = function(error) {
    fspg_abort(
      "Its rows cannot take the agreed units, labels and types of ", named("column", names(schema)),
      ", or the formula cannot be evaluated with them. Give them the same form at every client."
    )
  })
}
