#' A digest of a shard's rows and model, by which a coordinator notices a change
#'
#' It is made from values and UTF-8 text, and not from R's objects. So it does not depend on the
#' locale, the version of R, how the formula is spelt, or the order of the columns.
#' @param shard (list) From `frame_shard()`.
#' @noRd
data_fingerprint <- function(shard) {
  of_text <- function(text) cli::hash_raw_sha256(wire_write_texts(as.character(text)))
  of_numbers <- function(x) cli::hash_raw_sha256(writeBin(as.double(x), raw(), endian = "little"))
  of_variable <- function(values, name) {
    kind <- column_kind(values)
    if (!is_categorical(kind)) return(of_text(c(name, kind, of_numbers(values))))
    levels <- unique(as.character(values))
    order <- if (kind == "ordered") intersect(levels(values), levels)
    of_text(c(name, of_text(c(levels, order)), of_numbers(match(as.character(values), levels))))
  }
  model <- shard$model
  variables <- unlist(Map(of_variable, shard$frame, names(shard$frame)), use.names = FALSE)
  names <- vapply(variable_field(model, "name"), of_text, "")
  ranks <- order(names, method = "radix")
  in_any_order <- function(digests) of_text(sort(digests, method = "radix"))
  terms <- vapply(model$terms, function(term) in_any_order(names[term$variables]), "")
  # Units and labels give the values their meaning.
  meanings <- unlist(Map(shard$columns, names(shard$columns), f = function(column, name) {
    of_text(c(name, unlist(column[c("units", "codes", "labels")])))
  }))
  digest(charToRaw(paste(
    in_any_order(variables), in_any_order(terms), in_any_order(c(character(), meanings)),
    of_text(c(model$intercept, model$constants, variable_field(model, "units")[ranks])),
    of_numbers(shard$weights), of_numbers(c(shard$total, shard$kept, shard$cluster))
  )))
}

#' Eight bytes that a holder mixes into its replicate weights
#'
#' An analyst who knew the weights would have equations for the rows. This is a digest of rows that
#' is never sent, so a restart gives the same weights with no file to keep.
#' @param shard (list)
#' @noRd
replicate_secret <- function(shard) {
  of_column <- function(values) cli::hash_obj_sha256(as.vector(utils::head(unclass(values), 1e4)))
  digests <- vapply(c(list(shard$y), shard$frame), of_column, "")
  digest(charToRaw(paste(c("replicates", sort(digests, method = "radix")), collapse = " ")))[1:8]
}
