# The one place where clients' descriptions of a column become one, whether the clients are a list
# of data frames, workers, holders, or a fit and its new data. It never sees a row.

seconds_in <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)

#' One description of a column from those of all clients, or an error that names two of them
#' @param views (list) From `describe_column()`, named by client.
#' @param name (string)
#' @param fixed (list or NULL) A description that is already in force, as a fit's is for new data.
#' @return The description that every client must conform to.
#' @noRd
reconcile_column <- function(views, name, fixed = NULL) {
  names(views) <- view_places(views, fixed)
  views <- c(if (!is.null(fixed)) `names<-`(list(fixed), fixed_places(fixed)[1L]), views)
  typed <- view_field(views, "kind") != "blank"
  if (!any(typed)) return(views[[1L]])
  views <- views[typed]
  # Plain numbers in new data can only be meant in the unit of the fit.
  if (identical(fixed$kind, "quantity")) views <- views[view_field(views, "kind") != "numeric"]
  check_matrix_names(views, name, !is.null(fixed))
  check_same_shape(views, name)
  agreed <- views[[1L]]
  if (agreed$kind == "quantity") check_convertible(views, name)
  agreed[c("codes", "labels")] <- reconcile_labels(views, name)
  agreed$code_counts <- rep.int(1L, length(agreed$codes))
  agreed$unlabelled <- any(vapply(views, .subset2, NA, "unlabelled"))
  if (!is.null(fixed)) return(agreed)

  if (length(unique(view_field(views, "class"))) > 1L) agreed$class <- ""
  if (length(unique(view_field(views, "storage"))) > 1L) agreed$storage <- "double"
  if (agreed$kind == "duration") {
    # The finest unit is the one that R picks for the pooled rows, whatever the order of clients.
    agreed$units <- intersect(names(seconds_in), view_field(views, "units"))[1L]
  }
  if (is_categorical(agreed$kind)) {
    agreed[c("kind", "levels", "counts")] <- reconcile_levels(views, name)
  }
  agreed
}

#' Columns in the order in which they are reconciled, so that every route meets the same fault first
#' @param names (character)
#' @return The names, sorted and named by themselves.
#' @noRd
in_order <- function(names) {
  if (length(names) > 1L) names <- names[order(as_utf8(names), method = "radix")]
  `names<-`(names, names)
}

#' The phrase that places each description, in messages
#' @param views (list) Descriptions, named by client.
#' @param fixed (list or NULL) As in `reconcile_column()`.
#' @noRd
view_places <- function(views, fixed = NULL) {
  rep_len(if (is.null(fixed)) at_client(names(views)) else fixed_places(fixed)[2L], length(views))
}

#' The phrases that place a fixed description, and the column that must conform to it
#' @param fixed (list) The description. Its attribute "places" may give them.
#' @noRd
fixed_places <- function(fixed) attr(fixed, "places") %||% c(" in the fit", " in `newdata`")

#' One text field of each description
#' @param views (list)
#' @param field (string) Such as "kind".
#' @noRd
view_field <- function(views, field) vapply(views, .subset2, "", field, USE.NAMES = FALSE)

#' Refuse a column that differs between two places
#' @param name (string)
#' @param found (character) What it is at each, named by the phrase that places it.
#' @param ... (character) The rest of the message.
#' @noRd
refuse_difference <- function(name, found, ...) {
  places <- paste0(found, names(found))
  fspg_abort("Column ", quoted(name), " ", places[1L], " but ", places[2L], ...)
}

#' Refuse kinds or widths that cannot be converted, showing the text that is to blame
#' @param views (list) Descriptions, named by the phrase that places them.
#' @param name (string)
#' @noRd
check_same_shape <- function(views, name) {
  families <- kind_family(view_field(views, "kind"))
  widths <- vapply(views, function(view) as.integer(view$width), 0L)
  shapes <- replace(families, families == "quantity", "a quantity with a unit")
  objects <- families == "object"
  shapes[objects] <- paste("of class", quoted(view_field(views[objects], "class")))
  shapes <- paste0(shapes, ifelse(widths == 1L, "", paste(" with", widths, "columns")))
  pair <- c(1L, match(TRUE, shapes != shapes[1L]))
  if (anyNA(pair)) return(invisible())
  pair <- pair[order(families[pair] == "text")]
  other <- views[[pair[1L]]]
  text <- if (families[pair[2L]] == "text") views[[pair[2L]]]$levels
  advice <- if (length(text) && length(other$labels)) {
    ". Turn its value labels into levels with `haven::as_factor()`."
  } else if (length(text) && (other$kind == "numeric" || reads_as_dates(text))) {
    paste0(", ", text_culprit(text, always = TRUE)$phrase)
  }
  found <- stats::setNames(paste0(c("is ", ""), shapes[pair]), names(views)[pair])
  refuse_difference(name, found, advice %||% ".", " It needs the same type at both.")
}

#' Refuse quantities whose units measure different things
#' @param views (list) Descriptions, named by the phrase that places them.
#' @param name (string)
#' @noRd
check_convertible <- function(views, name) {
  units <- stats::setNames(view_field(views, "units"), names(views))
  for (k in which(units != units[1L])) {
    installed <- requireNamespace("units", quietly = TRUE)
    if (installed && units::ud_are_convertible(text_unit(units[k]), text_unit(units[1L]))) next
    pair <- units[c(1L, k)]
    found <- stats::setNames(paste(c("is in", "in"), quoted(pair)), names(pair))
    cause <- if (installed) "cannot be converted" else "needs the units package to be converted"
    refuse_difference(name, found, ", which ", cause, ".")
  }
}

#' Refuse matrix columns whose own columns have different names
#' @param views (list) Descriptions, named by the phrase that places them.
#' @param name (string)
#' @param by_position (flag) Whether columns with no name in common are matched by position.
#' @noRd
check_matrix_names <- function(views, name, by_position) {
  names <- Filter(length, lapply(views, function(view) if (view$width > 1L) view$levels))
  for (k in seq_along(names)[-1L]) {
    unrelated <- !any(names[[k]] %in% names[[1L]])
    if (setequal(names[[1L]], names[[k]]) || (by_position && unrelated)) next
    found <- vapply(names[c(1L, k)], function(own) listed(quoted(own)), "")
    found[1L] <- paste("has the columns", found[1L])
    refuse_difference(name, found, ". It needs the same columns at both, in any order.")
  }
}

#' The `kind`, `levels` and `counts` of a categorical column. The same text is one level.
#' @param views (list) Descriptions, named by the phrase that places them.
#' @param name (string)
#' @noRd
reconcile_levels <- function(views, name) {
  kinds <- view_field(views, "kind")
  kind <- intersect(c("ordered", "factor", "text"), kinds)[1L]
  written <- unique(unlist(lapply(views, .subset2, "levels"), use.names = FALSE)) %||% character()
  keys <- level_key(written)
  spelling <- written[match(keys, keys)]
  respell <- function(levels) unique(spelling[match(levels, written)])
  used <- respell(unlist(lapply(views, function(view) view$levels[view$counts > 0L])))
  orders <- if (kind != "text") lapply(views[kinds == kind], function(view) respell(view$levels))
  # Levels without rows are kept if nobody could disagree on them, as `relevel()` may name one.
  alike <- length(unique(orders)) == 1L && all(used %in% orders[[1L]])
  levels <- if (alike) orders[[1L]] else union_levels(orders, used, name, kind == "ordered")
  list(kind, levels, as.integer(levels %in% used))
}
