# Telling the user what reconciling did, and what it could not decide.

#' Warn of what a column's descriptions leave in doubt
#' @param views (list) The clients' descriptions, named by client.
#' @param agreed (list) From `reconcile_column()`.
#' @param name (string)
#' @param fixed (list or NULL) As in `reconcile_column()`.
#' @noRd
warn_about_column <- function(views, agreed, name, fixed = NULL) {
  places <- view_places(views, fixed)
  subject <- paste("Column", quoted(name))
  guessed <- view_field(views, "encoding") == "unknown"
  if (any(guessed)) {
    fspg_warn(
      subject, listed(places[guessed], last = "and"), " is not valid UTF-8, and was read as ",
      "Windows-1252 (Latin-1). Give its encoding when you read the file, as in ",
      "`read.csv(file, fileEncoding = \"latin1\")`.", class = "fspg_guessed_encoding"
    )
  }
  for (k in utils::head(which(lengths(lapply(views, .subset2, "variants")) > 0L), 1L)) {
    fspg_warn(
      subject, " is compared with ", quoted(views[[k]]$compared[1L]), ", but has ",
      quoted_visibly(views[[k]]$variants[1L]), places[k], ", which is not equal to it. ",
      "Recode it if they mean the same.", class = "fspg_similar_levels"
    )
  }
  labelled <- lengths(lapply(views, .subset2, "codes")) > 0L
  coded <- labelled & !vapply(views, .subset2, NA, "unlabelled")
  bare <- !labelled & view_field(views, "kind") != "blank" &
    vapply(views, .subset2, NA, "unlabelled")
  if (any(coded) && any(bare)) {
    fspg_warn(
      subject, " has value labels", places[coded][1L], " but none", places[bare][1L],
      ", so its codes cannot be checked. They are taken to mean the same at both.",
      class = "fspg_unchecked_column"
    )
  }
}

#' A note for each conversion that the meaning of a coefficient depends on
#' @param views (list) The clients' descriptions, named by client.
#' @param agreed (list) From `reconcile_column()`.
#' @param name (string)
#' @noRd
column_notes <- function(views, agreed, name) {
  if (length(views) < 2L) return(NULL)
  views <- views[view_field(views, "kind") != "blank"]
  places <- view_places(views)
  subject <- paste("Column", quoted(name))
  differs <- function(found, chosen) {
    first <- !duplicated(found)
    if (sum(first) < 2L) return(NULL)
    everywhere <- listed(paste0("in ", found[first], places[first]))
    paste0(subject, " is ", everywhere, ". The fit uses ", chosen, ".")
  }
  recoded <- vapply(views, is_recoded, NA, agreed)
  c(
    differs(encodeString(view_field(views, "units")), encodeString(agreed$units)),
    differs(zone_name(view_field(views, "zone")), zone_name(agreed$zone)),
    if (any(recoded)) {
      first <- places[lengths(lapply(views, .subset2, "codes")) > 0L][1L]
      paste0(
        subject, " has its value labels on other codes", places[recoded][1L], " than", first,
        ". They were matched by label, and the fit uses the codes", first, "."
      )
    }
  )
}

#' A note of the unit of each duration that the formula computes
#' @param units (character) As from `computed_durations()`.
#' @noRd
duration_notes <- function(units) sprintf("The duration %s is in %s.", quoted(names(units)), units)

#' A note of the terms that `predict()` cannot compute as the fit did
#' @param names (character)
#' @noRd
row_dependent_note <- function(names) {
  if (!length(names)) return(NULL)
  paste0(
    "The values of ", named("term", names), " depend on the other rows, so a prediction will ",
    "depend on the other rows of `newdata`."
  )
}

#' Time zones, as messages name them
#' @param zone (character)
#' @noRd
zone_name <- function(zone) ifelse(nzchar(zone), encodeString(zone), "the session's time zone")

#' What a client does to a column, in a few words each
#' @param view,agreed (list) Its description, and the agreed one.
#' @noRd
column_conversions <- function(view, agreed) {
  if (view$kind == "blank") return(character())
  from_to <- function(from, to) if (from != to) paste(from, "to", to)
  stored_otherwise <- c("integer64", spans_in_seconds, "data.frame")
  codes <- if (any(nzchar(view$missing))) paste0(" (", toString(view$missing), ")")
  encodings <- c(
    "UTF-8", unknown = "Windows-1252 (a guess)", decomposed = "decomposed accents",
    "Latin-1" = "Latin-1"
  )
  by_value <- view$class %in% stored_otherwise & view$kind != "object"
  storage_matters <- view$kind == "numeric" & (view$computed | view$storage == "matrix")
  as.character(c(
    if (by_value) from_to(view$class, view$kind),
    if (length(view$missing)) paste0("missing codes", codes, " to NA"),
    from_to(encodings[[match(view$encoding, names(encodings))]], "UTF-8"),
    from_to(view$kind, agreed$kind), from_to(view$units, agreed$units),
    from_to(zone_name(view$zone), zone_name(agreed$zone)),
    if (storage_matters) from_to(view$storage, agreed$storage),
    if (is_recoded(view, agreed)) "codes matched by label"
  ))
}

#' Warn of levels that may not be the categories that the user thinks they are
#' @param levels (character) A variable's levels that have rows.
#' @param name (string)
#' @param clients (function) Gives the first client that has each of some levels, or NULL.
#' @param bare (flag) Whether the variable is a column as it stands.
#' @noRd
review_levels <- function(levels, name, clients, bare) {
  levels <- levels[!is.na(levels)]
  placed <- function(levels) paste0(quoted_visibly(levels), at_client(clients(levels)))
  subject <- paste("Column", quoted(name))
  keys <- loose_key(as_utf8(levels))
  repeated <- which(duplicated(keys))
  if (length(repeated)) {
    pairs <- paste(placed(levels[match(keys[repeated], keys)]), "and", placed(levels[repeated]))
    fspg_warn(
      subject, " has levels that differ only in case, spaces, punctuation or encoding: ",
      paste(utils::head(pairs, 3L), collapse = "; "), if (length(pairs) > 3L) "; and more",
      ". They are fitted apart. If they mean the same, recode them, as with `tolower(trimws())`.",
      class = "fspg_similar_levels"
    )
  }
  marks <- levels[keys %in% setdiff(missing_marks, c("missing", "-", "--", "---", "*"))]
  if (bare && length(marks)) {
    fspg_warn(
      subject, " has the level ", placed(marks[1L]), ", which is fitted as a category. ",
      "If it marks a missing value, set it to NA. If not, write `factor(", as_code(name),
      ")` in the formula.",
      class = "fspg_missing_level"
    )
  }
  if (bare && reads_as_dates(levels)) {
    fspg_warn(text_dates_message(levels, name, clients(levels[1L])), class = "fspg_text_dates")
  }
}

#' Warn of clients that share no level of a variable with the others, as if they coded it otherwise
#' @param clients,levels (character) Each distinct pair of a client and a level that it has.
#' @param name (string)
#' @noRd
warn_unshared_levels <- function(clients, levels, name) {
  counts <- table(factor(clients, unique(clients)))
  alone <- !names(counts) %in% clients[levels %in% levels[duplicated(levels)]]
  # A variable may well be nested in the clients, as wards are, or describe them, as regions do.
  nested <- all(alone) && length(counts) > 3L
  alone <- names(counts)[alone & (counts > 1L | sum(counts == 1L) == 1L)]
  if (length(counts) < 2L || nested || !length(alone)) return(invisible())
  own <- clients == alone[length(alone)]
  fspg_warn(
    "Column ", quoted(name), " shares no level with the other clients at ", named("client", alone),
    ". It has ", listed(quoted_visibly(levels[own])), at_client(alone[length(alone)]), ", and ",
    listed(quoted_visibly(unique(levels[!own]))), " elsewhere. They are fitted apart. If they ",
    "mean the same, recode them.", class = "fspg_unshared_levels"
  )
}
