# What a site keeps of a study and never sends: digests of its `rows` and of the `model` that it
# approved, and the checksums of the `requests` that it has answered, by exchange.

#' A site's record, or NULL if it has none
#' @param path (string)
#' @noRd
read_record <- function(path) {
  if (!file.exists(path)) return(NULL)
  about_document(the_file(path), {
    content <- read_document(read_text_file(path), "record")
    list(
      rows = field_text(content, "rows"), model = field_text(content, "model"),
      requests = field_items(content, "requests")
    )
  })
}

#' The `record` after an answer and any `notes`, or a refusal of what contradicts it
#' @param record (list or NULL), request (list), rows (list)
#' @noRd
update_record <- function(record, request, rows) {
  exchange <- as.character(request$exchange)
  now <- list(rows = rows$digest, model = content_checksum(request$plan))
  now$requests <- replace(as.list(record$requests), exchange, list(request$checksum))
  if (is.null(record)) {
    return(list(record = now, notes = if (request$exchange > 1L) paste(
      "No record of this site's earlier answers was found, so its rows and the model could not be",
      "compared with theirs. Keep a study's requests in one folder, or give `record`."
    )))
  }
  if (record$model != now$model) {
    fspg_abort(
      "The request has another model than the one that this site has answered in the same study. ",
      "Ask the analyst to start a new study.", code = "model"
    )
  }
  if (!identical(record$requests[[exchange]] %||% request$checksum, request$checksum)) {
    fspg_abort(
      "This site has answered a different request for exchange ", exchange, " of the study, and ",
      "answers only one. Send that reply again.", code = "answered"
    )
  }
  if (record$rows == now$rows) return(list(record = now))
  if (!identical(names(now$requests), "1")) {
    fspg_abort(
      "`data` has changed since this site's first reply, or its rules now drop other rows. Answer ",
      "from the same rows, or ask the analyst to start again or to go on without this site.",
      class = "fspg_changed_data", code = "changed"
    )
  }
  list(record = now, notes = paste(
    "The rows have changed since an earlier reply to this request, which this one replaces. If",
    "that one was released, do not release this: their difference shows the rows that changed."
  ))
}

#' A digest of a site's rows, whatever their order
#' @param rows (list) With their `basis` and `response`.
#' @noRd
rows_digest <- function(rows) {
  # One number for each row is far quicker to hash than the design. The sines are rounded, since
  # systems differ in their last digit.
  mixture <- round(sin(seq_len(ncol(rows$x))), 6L) / rows$basis$scale
  keys <- rows$y / rows$response[["scale"]] + (rows$weights %||% 0)
  for (j in seq_along(mixture)) keys <- keys + mixture[[j]] * rows$x[, j]
  bytes <- writeBin(sort(floor(keys * 2^16) + 0), raw(), endian = "little")
  paste(digest(bytes), collapse = "")
}
