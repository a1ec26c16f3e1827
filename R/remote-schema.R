# The coordinator's part in agreeing on columns.

#' Reconcile the columns that clients describe
#' @param models (list) Each client's model with its `schema`, named by client.
#' @param versions (integer) Each one's version of the protocol. Version 1 describes no column.
#' @return A list of the `schema`, the `views` that it came from, the `notes` on it, and the part of
#'   it that is `sent`, because some client must convert to it.
#' @noRd
agree_schema <- function(models, versions) {
  names <- unique(unlist(lapply(models, function(model) names(model$schema)), use.names = FALSE))
  views <- lapply(in_order(as.character(names)), function(name) {
    # A column of plain numbers is not described.
    Filter(Negate(is.null), lapply(models[versions > 1L], function(model) {
      model$schema[[name]] %||% if (name %in% c(model$columns, "(response)")) column_description()
    }))
  })
  schema <- Map(reconcile_column, views, names(views))
  for (name in names(schema)) {
    warn_about_column(views[[name]], schema[[name]], name)
    warn_undescribed(views[[name]], schema[[name]], name, names(models)[versions == 1L])
  }
  durations <- schema_durations(schema)
  columns <- setdiff(names(schema), names(durations))
  notes <- Map(column_notes, views[columns], schema[columns], columns)
  differs <- Map(function(own, agreed) any(vapply(own, must_convert, NA, agreed)), views, schema)
  list(
    schema = schema, views = views, sent = kept_schema(schema[as.logical(differs)]),
    notes = c(unlist(notes, use.names = FALSE), duration_notes(durations))
  )
}

#' Whether a client's terms could change once its column is as agreed
#' @param view,agreed (list) Its description, and the agreed one.
#' @noRd
must_convert <- function(view, agreed) {
  ordered <- agreed$width > 1L || (agreed$computed && agreed$kind == "ordered")
  fields <- c("units", "zone", if (agreed$computed) c("kind", "storage"), if (ordered) "levels")
  # A label that a client did not disclose may be on another code.
  length(agreed$codes) > 0L || !identical(view[fields], agreed[fields])
}

#' Warn of a column whose meaning cannot be checked at clients that do not describe theirs
#' @param views (list) The descriptions of the other clients.
#' @param agreed (list) From `reconcile_column()`.
#' @param name (string) The column's name.
#' @param clients (character) The clients of version 1.
#' @noRd
warn_undescribed <- function(views, agreed, name, clients) {
  # Version 1 does state the unit of a duration that is a variable as it stands.
  unit <- agreed$kind == "quantity" || (agreed$kind == "duration" && agreed$computed)
  has <- c(
    if (unit) paste("is in", encodeString(agreed$units)),
    if (nzchar(agreed$zone)) paste("is in the time zone", agreed$zone),
    if (length(agreed$codes)) "has value labels"
  )
  if (!length(has) || !length(clients)) return(invisible())
  fspg_warn(
    "Column ", quoted(name), " ", has[1L], at_client(names(views)[1L]), ", which cannot be ",
    "checked at ", named("client", clients), ", whose fspg is too old to say. It is taken to be ",
    "the same.",
    class = "fspg_unchecked_column"
  )
}

#' Check the levels that the clients have between them, as for pooled rows
#' @param variable (list) A variable of the agreed model.
#' @param models (list) The clients' models, named by client.
#' @param versions (integer) Each one's version of the protocol.
#' @noRd
review_agreed_levels <- function(variable, models, versions) {
  used <- lapply(models, function(model) {
    own <- model$variables[[match(variable$name, variable_field(model, "name"))]]
    own$levels[own$counts > 0L]
  })
  holder <- rep(names(models), lengths(used))
  clients <- function(levels) holder[match_levels(levels, unlist(used, use.names = FALSE))]
  for (k in which(versions == 1L)) {
    for (level in setdiff(used[[k]], variable$levels)) {
      other <- variable$levels[match_levels(level, variable$levels)]
      found <- stats::setNames(
        c(paste("has the level", quoted(other)), quoted(level)),
        at_client(c(holder[match(other, unlist(used))], names(models)[k]))
      )
      refuse_difference(variable$name, found, ", whose fspg is too old to treat them as one.")
    }
  }
  bare <- nzchar(variable$column) && variable$kind != "ordered"
  column <- if (variable$kind == "text") variable$levels else factor(variable$levels)
  if (bare) check_text_values(column, variable$name, clients(variable$levels))
  review_levels(variable$levels, variable$name, clients, bare)
  warn_unshared_levels(holder, level_key(as.character(unlist(used))), variable$name)
}
