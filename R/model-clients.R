# A client's identity: its name in a fit, and how the labels of new rows are matched to it.

#' The clients of rows, as a factor
#' @param client (any) A label for each row.
#' @param rows (integer) The number of rows.
#' @return Its "values" are those of the levels if they are times, and an empty vector if numbers.
#' @noRd
read_client <- function(client, rows) {
  if (is.null(client)) {
    return(structure(rep.int(1L, rows), levels = "1", class = "factor", anonymous = TRUE))
  }
  client <- client_value(client)
  check_labels(client, "`client`", rows)
  dim(client) <- NULL
  values <- take_rows(client, which(!duplicated(unclass(client))))
  values <- take_rows(values, order(values, na.last = NA))
  if (is.numeric(values) && any(abs(values) > 2^53 & is.finite(values))) {
    fspg_warn(
      "`client` has numbers too long to be stored exactly, so different clients may have become ",
      "one. Read the column as text.", class = "fspg_inexact_client"
    )
  }
  structure(
    match(unclass(client), unclass(values)), levels = make.unique(client_labels(values)),
    class = "factor", values = if (is_time(values)) values else if (is.numeric(values)) numeric()
  )
}

#' Clients' labels by their value. Long integers become a factor, which keeps every digit.
#' @param client (any) The labels.
#' @noRd
client_value <- function(client) {
  if (inherits(client, "integer64")) {
    if (!requireNamespace("bit64", quietly = TRUE)) fspg_abort("`client` needs the bit64 package.")
    digits <- as.character(client)
    distinct <- unique(digits)
    return(factor(digits, distinct[order(suppressWarnings(as.double(distinct)), distinct)]))
  }
  if (is.object(client) || is.character(client)) bare_value(column_value(client)) else client
}

#' Whether values are date-times or durations, whose text depends on a zone or a unit
#' @param values (any)
#' @noRd
is_time <- function(values) inherits(values, c("POSIXct", "difftime"))

#' Distinct values as R writes them, but in full where that would lose what tells them apart
#' @param values (vector) From `client_value()`.
#' @noRd
client_labels <- function(values) {
  labels <- as.character(values)
  alike <- labels %in% labels[duplicated(labels)]
  if (inherits(values, "POSIXct")) labels[alike] <- time_text(values[alike], usetz = TRUE)
  if (is.double(values) && !is.object(values)) {
    rounded <- which((alike | abs(values) >= 1e15) & suppressWarnings(as.double(labels)) != values)
    labels[rounded] <- sprintf("%.17g", values[rounded])
  }
  labels
}

#' Date-times to the microsecond, which `format()` would round down
#' @param times (POSIXct), ... (any)
#' @noRd
time_text <- function(times, ...) format(times + 5e-7, "%Y-%m-%d %H:%M:%OS6", ...)

#' The positions of labels among a fit's clients
#' @param client (vector) From `client_value()`.
#' @param known (character) The clients' names.
#' @param values (vector or NULL) The `client_values` of the fit's blueprint.
#' @noRd
match_clients <- function(client, known, values = NULL) {
  if (is_time(values) && column_kind(client) == column_kind(values)) {
    seconds <- function(times) round(as.double(times, units = "secs"), 6L)
    return(match(seconds(client), seconds(values)))
  }
  distinct <- take_rows(client, which(!duplicated(unclass(client))))
  text <- function(x) as_utf8(if (inherits(x, "POSIXct")) time_text(x) else client_labels(x))
  labels <- text(distinct)
  found <- match(labels, as_utf8(known))
  if (anyNA(found)) {
    numbers <- is.numeric(client) || is.numeric(values)
    keys <- client_key(text(if (is_time(values)) values else known), numbers)
    keys[keys %in% keys[duplicated(keys)]] <- NA
    by_key <- match(client_key(labels, numbers), keys, incomparables = NA)
    found <- ifelse(is.na(found), by_key, found)
  }
  if (is.numeric(client) && is.null(values)) {
    # Saved fits name a long number by 15 digits, and add ".1" to a second that is then alike.
    short <- as.character(distinct)
    found <- ifelse(is.na(found) & !paste0(short, ".1") %in% known, match(short, known), found)
  }
  found[match(unclass(client), unclass(distinct))]
}

#' One spelling for each number, date and time
#' @param labels (character)
#' @param numbers (flag) Whether they stand for numbers, so that "007" is 7.
#' @noRd
client_key <- function(labels, numbers) {
  if (numbers) {
    value <- suppressWarnings(as.double(labels))
    short <- which(abs(value) < 1e15)
    labels[short] <- sprintf("%.15g", value[short] + 0)
  }
  time <- grepl("^\\d{4}-\\d\\d-\\d\\d[T ]\\d\\d:\\d\\d[\\d:.]*$", labels, perl = TRUE)
  clock <- sub("[.]$", "", sub("([.]\\d*?)0+$", "\\1", labels[time], perl = TRUE))
  labels[time] <- sub("( 00)?(:00)*$", "", chartr("T", " ", clock))
  level_key(labels)
}

#' Warn of labels that name none of a fit's clients
#' @param unknown (vector) The labels.
#' @param known (character) The clients' names.
#' @noRd
warn_unknown_clients <- function(unknown, known) {
  labels <- as_utf8(client_labels(take_rows(unknown, which(!duplicated(unclass(unknown))))))
  near <- match(loose_key(labels), loose_key(as_utf8(known)))
  alike <- which(!is.na(near))
  pairs <- paste(quoted_visibly(labels[alike]), "differs from", quoted_visibly(known[near[alike]]))
  fspg_warn(
    "The fit has no ", named("client", labels), ", so those rows get the typical intercept.",
    if (length(alike)) paste0(" ", listed(pairs, 3L), " only in case, spaces or punctuation."),
    " Correct a label that is wrong, and give `NA` for a new client.", class = "fspg_unknown_client"
  )
}

#' The client of each new row, or NULL if nothing names them
#' @param client (any) The argument: labels, or the name of a column.
#' @param parts (list) From `new_parts()`.
#' @param rows (integer) The number of new rows.
#' @param known (character) The fit's clients.
#' @param column (string or NULL) The column that named them in the fit.
#' @noRd
new_row_clients <- function(client, parts, rows, known, column) {
  if (!is.null(client)) column <- if (is_string(client) && !client %in% known) client
  has_column <- function(part) is.data.frame(part) && isTRUE(column %in% names(part))
  if (all(vapply(parts, has_column, NA))) client <- lapply(parts, `[[`, column)
  client <- client %||% rep(names(parts), vapply(parts, NROW, 0L)[seq_along(names(parts))])
  if (is.null(client)) return(NULL)
  client <- stack_labels(client)
  if (length(client) == 1L && is.atomic(client)) client <- rep(client, rows)
  check_labels(client, "`client`", rows)
  client
}

#' Clients' labels as one vector, which is text if the parts differ in their types
#' @param parts (any) Labels, or a list of them.
#' @noRd
stack_labels <- function(parts) {
  if (!is.list(parts) || inherits(parts, "POSIXlt")) parts <- list(parts)
  parts <- lapply(unname(parts), client_value)
  if (length(unique(lapply(parts, oldClass))) > 1L || length(unique(lapply(parts, mode))) > 1L) {
    parts <- lapply(parts, function(own) as.character(read_client(own, length(own))))
  }
  do.call(c, parts)
}

#' Each row's cluster, checked, or NULL
#' @param cluster (any) A label for each row.
#' @param rows (integer) The number of rows.
#' @param client,kept (any) For messages, as in `check_no_missing()`.
#' @noRd
read_cluster <- function(cluster, rows, client, kept = NULL) {
  if (is.null(cluster)) return(NULL)
  cluster <- client_value(cluster)
  check_labels(cluster, "`cluster`", rows, if (is.character(client)) client)
  check_no_missing(cluster, "`cluster`", client, kept)
  if (is.factor(cluster)) as.character(cluster) else as.vector(unclass(cluster))
}

#' Clusters' labels as numbers from 1, in an order that no locale changes, or NULL
#' @param labels (vector or NULL) From `read_cluster()`.
#' @noRd
cluster_codes <- function(labels) {
  if (!is.null(labels)) match(labels, sort(unique(labels), method = "radix"))
}
