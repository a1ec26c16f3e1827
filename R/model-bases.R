# `poly()` and `scale()` on rows that no one has together. Both come from the three-term recurrence
# of orthogonal polynomials, which Stieltjes's procedure finds from two sums for each degree. As in
# `lm()`, the sums are over every row that has a value, unweighted and before any subset is taken.

#' The options of an operation, with any basis that depends on moments filled in
#' @param name (string) The operation.
#' @param node (list) Its operand.
#' @param options (list) The values of its options.
#' @param sums (function) From a node and a recurrence to `basis_sums()` over all clients' rows.
#' @noRd
agree_basis <- function(name, node, options, sums) {
  if (is.null(missing_option(name, options))) return(options)
  ask <- function(recurrence) sums(node, recurrence)
  if (name == "scale") return(agree_scale(options, ask))
  if (name != "poly" || !is.null(options[["alpha"]])) return(options)
  c(options, agree_recurrence(options[["degree"]] %||% 1L, ask))
}

#' The `alpha` and `norm2` of `poly()`
#' @param degree (integer)
#' @param ask (function) From a recurrence to the pooled sums.
#' @noRd
agree_recurrence <- function(degree, ask) {
  alpha <- numeric()
  norm2 <- 1
  for (k in 0:degree) {
    sums <- ask(list(alpha = alpha, norm2 = norm2))
    # With too few distinct values the polynomial is 0 at all of them, but for rounding.
    if (!isTRUE(sums[1L] > 1e-24 * sum(alpha^2) * norm2[k + 1L])) {
      fspg_abort("The degree of `poly()` must be less than the number of distinct values.")
    }
    norm2 <- c(norm2, sums[1L])
    if (k < degree) alpha <- c(alpha, sums[2L] / sums[1L])
  }
  list(alpha = alpha, norm2 = norm2)
}

#' The `center` and `scale` of `scale()`
#' @param options (list) Those that were given.
#' @param ask (function) As in `agree_recurrence()`.
#' @noRd
agree_scale <- function(options, ask) {
  options <- utils::modifyList(list(center = TRUE, scale = TRUE), options)
  totals <- ask(list(alpha = numeric(), norm2 = 1))
  if (totals[1L] < 2) fspg_abort("`scale()` needs at least two values.")
  if (isTRUE(options$center)) options$center <- totals[2L] / totals[1L]
  if (isTRUE(options$scale)) {
    squares <- ask(list(alpha = as.double(options$center), norm2 = c(1, totals[1L])))[1L]
    options$scale <- sqrt(squares / (totals[1L] - 1))
  }
  options
}

#' The sums of `p(x)^2` and of `x * p(x)^2`, for the next polynomial `p` of a recurrence
#' @param values (numeric) The values of `x`, of which the missing ones are left out.
#' @param recurrence (list) Its `alpha` so far, and its `norm2`, which is one longer.
#' @noRd
basis_sums <- function(values, recurrence) {
  x <- as.double(values)[!is.na(values)]
  before <- 0
  current <- rep(1, length(x))
  for (k in seq_along(recurrence$alpha)) {
    ratio <- recurrence$norm2[k + 1L] / recurrence$norm2[k]
    following <- (x - recurrence$alpha[k]) * current - ratio * before
    before <- current
    current <- following
  }
  c(sum(current^2), sum(x * current^2))
}

#' The value of one node of a tree for each row
#' @param node (any) The node, which is checked.
#' @param data (data.frame) The rows.
#' @param schema (list) Agreed descriptions of columns, if there are any.
#' @noRd
tree_values <- function(node, data, schema = list()) {
  terms <- read_model_tree(node_tree(node), names(data))$terms
  pooled <- pool_data(list(data), column_uses(term_variables(terms)), schema)
  code <- lapply(term_variables(terms), fix_durations, schema_durations(schema))
  evaluate_variables(terms, code, pooled$data, "", identity)[[1L]]
}

#' The tree of a model that has only a response
#' @param node (any)
#' @noRd
node_tree <- function(node) {
  list(response = node, variables = list(), terms = list(), intercept = TRUE)
}

#' The bytes that ask a holder for `basis_sums()`
#' @param node (list), recurrence (list)
#' @noRd
write_basis_question <- function(node, recurrence) {
  write_tree(c(list(node = node), lapply(recurrence, as.list)))
}

#' The `node` and the `recurrence` that `write_basis_question()` wrote
#' @param bytes (raw) Not trusted.
#' @noRd
read_basis_question <- function(bytes) {
  question <- read_tree(bytes)
  check_fields(question, c("node", "alpha", "norm2"))
  recurrence <- lapply(question[c("alpha", "norm2")], function(items) {
    vapply(tree_items(items, "values", 0L), tree_number, 0, "numbers")
  })
  is_valid <- length(recurrence$alpha) <= 20L && diff(lengths(recurrence)) == 1L &&
    all(is.finite(unlist(recurrence))) && all(recurrence$norm2 > 0)
  if (!is_valid) refuse_tree("the recurrence of a basis is not one")
  list(node = question$node, recurrence = recurrence)
}
