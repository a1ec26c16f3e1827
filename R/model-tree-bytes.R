# Plain lists, such as a model's tree, on the wire. Each item is a text whose first character says
# what it is: "s" a string, "n" a number in hexadecimal, which is exact, "t" or "f" a flag, and "["
# or "{" a list of that many items. In a list that has names, each item follows its name.

# A larger tree is refused before any of it is read.
most_items <- 250000L
most_tree_bytes <- 2^22

#' The bytes of nested lists of single strings, numbers and flags
#' @param tree (list)
#' @noRd
write_tree <- function(tree) {
  texts <- function(part) {
    if (is.character(part)) return(paste0("s", part))
    if (is.logical(part)) return(if (part) "t" else "f")
    if (is.numeric(part)) return(sprintf("n%a", as.double(part)))
    items <- lapply(part, texts)
    if (!is.null(names(part))) items <- Map(c, names(part), items)
    c(paste0(if (is.null(names(part))) "[" else "{", length(part)), unlist(items, FALSE, FALSE))
  }
  wire_write_texts(texts(tree))
}

#' The lists that `write_tree()` wrote, whose content is still to be checked
#' @param bytes (raw) Not trusted.
#' @noRd
read_tree <- function(bytes) {
  texts <- tree_texts(bytes)
  kinds <- substr(texts, 1L, 1L)
  rests <- substring(texts, 2L)
  numbers <- suppressWarnings(as.double(rests))
  at <- 0L
  step <- function() if (at < length(texts)) at <<- at + 1L else refuse_tree("it is cut short")
  item <- function(depth) {
    k <- step()
    if (!kinds[k] %in% c("[", "{")) {
      return(switch(kinds[k], s = rests[k], n = numbers[k], t = TRUE, f = FALSE, NA))
    }
    # A call and its operands are two lists, and a few more enclose a tree and its constants.
    if (depth > 2 * tree_limits[["depth"]] + 8) refuse_past_limit("depth")
    if (!isTRUE(numbers[k] >= 0 && numbers[k] <= length(texts) - k)) refuse_tree("it is cut short")
    items <- vector("list", numbers[k])
    names <- if (kinds[k] == "{") character(length(items))
    for (j in seq_along(items)) {
      if (!is.null(names)) names[j] <- texts[step()]
      items[[j]] <- item(depth + 1L)
    }
    `names<-`(items, names)
  }
  tree <- item(1L)
  if (at < length(texts)) refuse_tree("something follows its end")
  tree
}

#' The items of a tree, unless there are none or too many
#' @param bytes (raw) Not trusted.
#' @noRd
tree_texts <- function(bytes) {
  texts <- if (length(bytes) <= most_tree_bytes) wire_read_texts(bytes)
  if (!length(texts) || length(texts) > most_items) refuse_tree("it is empty or too large")
  texts
}

# No other body begins so: read as a length, these bytes are more than a message can hold.
tree_mark <- charToRaw("TREE")

#' The body of a message, after a tree if there is one
#' @param tree (raw or NULL) From `write_tree()`.
#' @param body (raw)
#' @noRd
with_tree <- function(tree, body) {
  if (is.null(tree)) return(body)
  c(tree_mark, writeBin(length(tree), raw(), endian = "little"), tree, body)
}

#' The `tree` and the `body` that `with_tree()` joined
#' @param bytes (raw) Not trusted.
#' @noRd
split_tree <- function(bytes) {
  if (length(bytes) < 8L || any(bytes[1:4] != tree_mark)) return(list(tree = NULL, body = bytes))
  size <- sum(as.integer(bytes[5:8]) * 256^(0:3))
  if (size > most_tree_bytes) refuse_tree("it is empty or too large")
  if (size > length(bytes) - 8L) refuse_tree("it is cut short")
  list(tree = bytes[8L + seq_len(size)], body = bytes[-seq_len(8L + size)])
}
