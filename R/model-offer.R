# What a holder says of itself on the wire, and the rules with which an offer begins.

#' The bytes of a holder's rules
#' @param rules (list) From `offer_rules()`. Its columns travel in what follows the rules.
#' @noRd
write_rules <- function(rules) {
  write_tree(c(rules[c("subsets", "weighted")], lapply(rules[c("responses", "withheld")], as.list)))
}

#' The rules that `write_rules()` wrote
#' @param bytes (raw) Not trusted.
#' @noRd
read_rules <- function(bytes) {
  rules <- read_tree(bytes)
  check_fields(rules, c("subsets", "weighted", "responses", "withheld"))
  if (!is_flag(rules$subsets) || !is_flag(rules$weighted)) stop("its rules are not valid")
  for (name in c("responses", "withheld")) {
    rules[[name]] <- vapply(unname(rules[[name]]), tree_string, "")
  }
  rules
}

#' A holder's description. It has `rules` if it is an offer of its model's columns.
#' @param body (raw) Not trusted.
#' @noRd
read_description <- function(body) {
  parts <- split_tree(body)
  description <- wire_read_description(parts$body)
  if (is.null(parts$tree)) return(description)
  if (!identical(names(description$model$schema) %||% character(), description$model$columns)) {
    stop("its offer does not describe its columns")
  }
  c(description, list(rules = read_rules(parts$tree)))
}
