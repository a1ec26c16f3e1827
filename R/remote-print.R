# What `print()` and `summary()` show of remote clients.

#' @rdname fspg_clients
#' @export
print.fspg_clients <- function(x, ...) {
  writeLines(clients_heading(x))
  print_rows(client_table(x))
  if (any(is_offering(x))) {
    writeLines(offer_lines(x))
    print_notes(rule_notes(x))
  }
  invisible(x)
}

#' The lines that say who the clients are, and what they serve
#' @param clients (fspg_clients)
#' @noRd
clients_heading <- function(clients) {
  formula <- clients$agreement$model$formula %||% ""
  offered <- clients[["offered"]]
  c(
    paste0(
      counted(length(clients$names), clients$transport$noun), if (clients$closed) " (closed)",
      " with ", counted(sum(as.double(clients$rows)), "row"), " and ",
      counted(length(offered %||% clients$agreement$columns), "column"),
      if (!is.null(offered)) " on offer"
    ),
    if (nzchar(formula)) paste("Formula:", toString(encodeString(formula), 70L))
  )
}

#' A row for each client
#' @param clients (fspg_clients)
#' @noRd
client_table <- function(clients) {
  data.frame(
    client = clients$names, at = clients$transport$places, rows = clients$rows,
    dropped = clients$dropped
  )
}

#' @rdname fspg_clients
#' @export
summary.fspg_clients <- function(object, ...) {
  refuse_unknown(summary.fspg_clients, ...)
  tables <- if (any(is_offering(object))) offered_variables(object) else agreed_variables(object)
  structure(class = "summary_fspg_clients", c(
    list(heading = clients_heading(object), clients = client_table(object)), tables,
    list(undescribed = object$names[object$versions == 1L])
  ))
}

#' The `variables` that clients offer, and their `rules`
#' @param object (fspg_clients)
#' @noRd
offered_variables <- function(object) {
  table <- offer_table(object)[c("variable", "client", "type", "unit", "levels")]
  table$levels <- vapply(table$levels, paste, "", collapse = ", ")
  list(variables = `row.names<-`(table, NULL), rules = rule_notes(object))
}

#' The `variables` that clients have agreed on, and their `conversions`
#' @param object (fspg_clients)
#' @noRd
agreed_variables <- function(object) {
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
  list(
    variables = as_table(table, c("variable", "type", "unit", "levels")),
    conversions = as_table(conversions, c("column", "client", "conversion"))
  )
}

#' @rdname fspg_clients
#' @export
print.summary_fspg_clients <- function(x, ...) {
  writeLines(x$heading)
  print_rows(x$clients)
  if (is.null(x$conversions)) {
    cat("\nColumns on offer:\n")
    print_rows(x$variables, nrow(x$variables), FALSE)
    print_notes(x$rules)
    return(invisible(x))
  }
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
#' @param table (data.frame), most (integer), right (flag)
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
