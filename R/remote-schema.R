# The coordinator's part in agreeing on columns, and its account of what was agreed.

#' Reconcile the columns that clients describe
#' @param models (list) Each client's model with its `schema`, named by client.
#' @param versions (integer) Each one's version of the protocol. Version 1 describes no column.
#' @return A list of the `schema`, the `views` that it came from, the `notes` on it, and the part of
#'   it that is `sent`, because some client must convert to it.
#' @noRd
agree_schema <- function(models, versions) {
  names <- unique(unlist(lapply(models, function(model) names(model$schema)), use.names = FALSE))
  views <- lapply(stats::setNames(nm = as.character(names)), function(name) {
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
    "Column ", quoted(name), " ", has[1L], at_client(names(views)[1L]), ", which cannot be checked ",
    "at ", named("client", clients), ": the fspg there is too old to say. It is taken to be the same.",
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
}

#' The name of one of the contrasts that the protocol carries
#' @param value (any) The user's contrasts for a factor.
#' @param levels (character) Its levels.
#' @param name (string) Its name.
#' @noRd
contrast_name <- function(value, levels, name) {
  known <- paste0("contr.", c("treatment", "sum", "helmert", "poly", "SAS"))
  is_it <- function(own) identical(value, own) || identical(value, getExportedValue("stats", own))
  Find(is_it, known) %||% fspg_abort(
    "Remote clients cannot be given these `contrasts` for ", quoted(name), ". Use ",
    listed(quoted(known), last = "or"), "."
  )
}

#' @rdname fspg_clients
#' @export
summary.fspg_clients <- function(object, ...) {
  refuse_unknown(summary.fspg_clients, ...)
  model <- object$agreement$model
  schema <- object$columns$schema
  columns <- if (nzchar(model$formula)) model$columns else object$agreement$columns
  columns <- union(column_labels(columns, length(columns)), names(schema))
  variables <- stats::setNames(model$variables, variable_field(model, "name"))
  variables <- Filter(function(variable) variable$kind != "offset", variables)
  table <- lapply(union(columns, names(variables)), function(name) {
    column <- schema[[name]] %||% do.call(column_description, variables[[name]] %||% list())
    levels <- variables[[name]]$levels %||% if (column$kind == "ordered") column$levels
    if (!length(levels)) levels <- sprintf("%s = %s", column$codes, column$labels)
    c(name, column$kind, paste0(column$units, column$zone), paste(levels, collapse = ", "))
  })
  conversions <- Map(function(views, agreed, name) {
    changes <- lapply(views, column_conversions, agreed)
    Map(c, rep(name, sum(lengths(changes))), rep(names(views), lengths(changes)), unlist(changes))
  }, object$columns$views, schema, names(schema))
  as_table <- function(rows, names) {
    cells <- matrix(as.character(unlist(rows)), ncol = length(names), byrow = TRUE)
    stats::setNames(as.data.frame(cells), names)
  }
  structure(class = "summary_fspg_clients", list(
    heading = clients_heading(object), clients = client_table(object),
    variables = as_table(table, c("variable", "type", "unit", "levels")),
    conversions = as_table(conversions, c("column", "client", "conversion")),
    undescribed = object$names[object$versions == 1L]
  ))
}

#' @rdname fspg_clients
#' @export
print.summary_fspg_clients <- function(x, ...) {
  writeLines(x$heading)
  print_rows(x$clients)
  # Plain numbers come last, so that hundreds of them do not hide the rest.
  plain <- x$variables$type == "numeric" & !nzchar(x$variables$levels)
  cat("\nAgreed variables:\n")
  print_rows(x$variables[order(plain & length(plain) > 20L), ], max(20L, sum(!plain)), FALSE)
  cat(if (nrow(x$conversions)) "\nConverted:\n" else "\nNothing was converted.\n")
  if (nrow(x$conversions)) print_rows(x$conversions, 50L, FALSE)
  if (length(x$undescribed)) {
    print_notes(paste0(
      "The fspg at ", named("client", x$undescribed), " is too old to describe or convert columns."
    ))
  }
  invisible(x)
}

#' Print the first rows of a table. Text is escaped, as a client may have written it.
#' @param table (data.frame) The table.
#' @param most (integer) How many rows to print.
#' @param right (flag) Whether to align to the right.
#' @noRd
print_rows <- function(table, most = 20L, right = TRUE) {
  shown <- utils::head(table, most)
  if (!is.null(shown$levels)) {
    long <- nchar(shown$levels) > 50L
    shown$levels[long] <- paste(substr(shown$levels[long], 1L, 46L), "...")
  }
  print(shown, row.names = FALSE, right = right)
  if (nrow(table) > most) cat("and", nrow(table) - most, "more\n")
}
