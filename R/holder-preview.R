# What a holder would say about its data, in words.

# The fields whose names on the wire would puzzle or mislead.
preview_labels <- c(
  constants = "digest of the formula's constants", rows = "rows kept", dropped = "rows dropped",
  weighted = "rows of positive weight", repeats = "total weight, if whole",
  counts = "whether each level has rows", code_counts = "whether each code has rows"
)

#' A holder's answer to a hello, as lines of text
#'
#' They are decoded from the bytes that would be sent, so that no field can be left out.
#' @param holder (environment) From `new_holder()`.
#' @noRd
preview_lines <- function(holder) {
  hello <- wire_seal("hello", 1L, raw(16L), raw(16L), raw(), protocol_version)
  reply <- wire_open(respond(holder, hello)$bytes)
  fingerprint <- field_lines(paste(reply$data, collapse = ""), "digest of the rows")
  if (reply$kind == "refusal") {
    refusal <- field_lines(wire_read_texts(reply$body), "refusal")
    return(c("Every message would be refused. An analyst would get only:", fingerprint, refusal))
  }
  description <- read_description(reply$body)
  model <- description$model
  names <- variable_field(model, "name")
  term_label <- function(term) paste(names[term$variables], collapse = ":")
  model$terms <- vapply(model$terms, term_label, "")
  model$variables <- lapply(stats::setNames(model$variables, names), function(variable) {
    variable$`levels without rows` <- variable$levels[variable$counts == 0L]
    variable[setdiff(names(variable), c("name", "counts"))]
  })
  if (!is.null(description[["rules"]])) {
    names(description$rules) <- sub("^weighted$", "you set the weights", names(description$rules))
  }
  fields <- c(model, description[names(description) != "model"])
  c(
    "An analyst who connects would be told:", fingerprint,
    unlist(Map(field_lines, fields, names(fields)), use.names = FALSE),
    if (length(holder$data$shard$cluster)) "Each model gets the number of clusters, but no label.",
    if (is_offer(holder$data$shard)) "Each model then gets its own counts of rows, and its levels.",
    "A fit then gets sums over the rows, from which single rows can be recovered:",
    "see `vignette(\"remote\", package = \"fspg\")`."
  )
}

#' A field as indented lines, or none if it is empty. Nothing is abbreviated.
#' @param value (any) A vector, or a list of further fields.
#' @param label (string) Its name.
#' @param indent (string) What each line starts with.
#' @noRd
field_lines <- function(value, label, indent = "  ") {
  if (!length(value) || identical(value, "")) return(character())
  if (!is.list(value) && label %in% names(preview_labels)) label <- preview_labels[[label]]
  label <- paste0(indent, encodeString(label), ":")
  if (is.list(value)) {
    inner <- Map(field_lines, value, names(value) %||% as.character(seq_along(value)),
                 paste0(indent, "  "))
    return(c(label, unlist(inner, use.names = FALSE)))
  }
  text <- if (is.character(value)) quoted(value) else format(value, scientific = FALSE, trim = TRUE)
  paste(label, toString(text))
}
