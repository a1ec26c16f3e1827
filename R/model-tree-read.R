# From a tree that anyone may have written (see model-tree.R) to terms. No string in it is parsed.
# One that names an operation, an option or a column must equal a name that this process already
# has, and any other stays a string. The calls that result can reach only `tree_operations`.

tree_limits <- c(
  depth = 20, calls = 1000, variables = 5000, terms = 5000, order = 10, values = 1000,
  all_values = 10000, bytes = 2000
)

#' Refuse a model that is past one of `tree_limits`
#' @param limit (string)
#' @noRd
refuse_past_limit <- function(limit) {
  nouns <- c(
    depth = "levels of nesting", calls = "operations", variables = "variables", terms = "terms",
    order = "variables in an interaction", values = "values in a constant",
    all_values = "constant values", bytes = "bytes in a string"
  )
  fspg_abort(
    "The model is past the limit of ", format(tree_limits[[limit]], big.mark = ","), " ",
    nouns[[limit]], ".", class = "fspg_limit", code = "model"
  )
}

#' Refuse a tree
#' @param ... (character) What is wrong with it.
#' @noRd
refuse_tree <- function(...) fspg_abort("The model is not valid: ", ..., ".", code = "model")

#' Check a model's tree, and make its terms
#' @param tree (any) As from `model_tree()`, and not trusted.
#' @param columns (character) The columns that it may use.
#' @param max_columns (number) The most columns that its design may have, with one for a factor.
#' @return A list of the `terms` and `roles` that `read_model()` takes, with `environment(terms)` as
#'   its caller; the `columns` that they use; and those that the `response` and the `offsets` use.
#' @noRd
read_model_tree <- function(tree, columns, max_columns = tree_limits[["terms"]]) {
  check_fields(tree, c("response", "variables", "terms", "intercept"), c("subset", "weights"))
  if (!is_flag(tree[["intercept"]])) refuse_tree("`intercept` is not a flag")
  reader <- new_tree_reader(columns)
  nodes <- c(list(tree[["response"]]), tree_items(tree[["variables"]], "variables", 0L))
  places <- c("response", rep("variable", length(nodes) - 1L))
  variables <- Map(read_whole_node, nodes, list(reader), places)
  code <- lapply(variables, `[[`, "code")
  labels <- vapply(variables, `[[`, "", "label")
  if (anyDuplicated(labels)) refuse_tree("two variables have one name")
  is_offset <- vapply(code, function(own) is.call(own) && function_name(own) == "offset", NA)[-1L]
  terms <- lapply(tree_items(tree[["terms"]], "terms", 0L), read_tree_term, which(!is_offset))
  check_tree_terms(terms, vapply(variables[-1L], `[[`, 0, "width"), is_offset, max_columns)

  roles <- tree[intersect(c("subset", "weights"), names(tree))]
  roles <- lapply(roles, function(node) read_whole_node(node, reader, "role")$code)
  if (!is.null(roles$subset)) roles$subset <- call("as_condition", call("(", roles$subset))
  model <- list(
    variables = lapply(ifelse(is_offset, "offset", ""), function(kind) list(kind = kind)),
    terms = terms, intercept = tree[["intercept"]]
  )
  home <- operation_environment(c("(", reader$operations))
  list(
    terms = model_as_terms(model, code, home, labels), roles = roles,
    columns = expression_names(c(code, roles)), response = all.vars(code[[1L]]),
    offsets = expression_names(code[-1L][is_offset])
  )
}

#' What is known and counted while a tree is read
#' @param columns (character) The columns that it may use.
#' @noRd
new_tree_reader <- function(columns) {
  list2env(parent = emptyenv(), list(
    columns = columns, keys = as_utf8(columns), operations = character(), values = 0
  ))
}

#' Refuse anything but a list with these fields
#' @param part (any), needed,optional (character)
#' @noRd
check_fields <- function(part, needed, optional = character()) {
  names <- if (is.list(part) && !is.object(part)) names(part)
  if (!all(needed %in% names) || !all(names %in% c(needed, optional)) || anyDuplicated(names)) {
    refuse_tree("a part of it should have the ", named("field", needed), " and no unknown one")
  }
}

#' The items of a list without names
#' @param items (any)
#' @param limit (string) Which of `tree_limits` bounds their number.
#' @param least (integer)
#' @noRd
tree_items <- function(items, limit, least = 1L) {
  if (!is.list(items) || length(names(items)) || length(items) < least) {
    refuse_tree("a list is missing or empty")
  }
  if (length(items) > tree_limits[[limit]]) refuse_past_limit(limit)
  items
}

#' A string of a tree
#' @param text (any)
#' @noRd
tree_string <- function(text) {
  if (!is_string(text) || is.na(text) || !validUTF8(text)) refuse_tree("a string is not one")
  if (nchar(text, "bytes") > tree_limits[["bytes"]]) refuse_past_limit("bytes")
  `Encoding<-`(as.vector(text), "UTF-8")
}

#' A term, as `model_as_terms()` takes it
#' @param term (any)
#' @param allowed (integer) The positions of the variables that are not offsets.
#' @noRd
read_tree_term <- function(term, allowed) {
  check_fields(term, c("variables", "coding"))
  among <- function(items, choices) {
    items <- tree_items(items, "order")
    is_valid <- all(vapply(items, is_numbers, NA, FALSE)) && all(unlist(items) %in% choices)
    if (is_valid) as.integer(unlist(items)) else refuse_tree("a term has a number out of range")
  }
  term <- list(variables = among(term$variables, allowed), coding = among(term$coding, 1:2))
  if (is.unsorted(term$variables, strictly = TRUE) || diff(lengths(term)) != 0L) {
    refuse_tree("a term's variables are out of order, or do not match its coding")
  }
  term
}

#' Refuse terms that repeat, leave a variable unused, or give too many columns
#' @param terms (list), max_columns (number)
#' @param widths (numeric) One for each variable.
#' @param is_offset (logical) Likewise.
#' @noRd
check_tree_terms <- function(terms, widths, is_offset, max_columns) {
  members <- lapply(terms, `[[`, "variables")
  if (anyDuplicated(members) || !all(which(!is_offset) %in% unlist(members))) {
    refuse_tree("a term is repeated, or a variable is in none")
  }
  check_model_width(sum(vapply(members, function(own) prod(widths[own]), 0)), max_columns)
}

#' Refuse a model that has too many columns
#' @param columns,max_columns (number)
#' @noRd
check_model_width <- function(columns, max_columns) {
  if (columns > max_columns) {
    fspg_abort(
      "The model has at least ", counted(columns, "column"), ", past the `max_columns` of ",
      max_columns, ".", class = "fspg_limit", code = "max_columns"
    )
  }
}

#' The `code`, `width` and `label` of a node that is not inside another
#' @param node (any), reader (environment)
#' @param place (string) "response", "variable", or "role" for any other.
#' @noRd
read_whole_node <- function(node, reader, place) {
  label <- NULL
  if (is.list(node) && all(c("call", "label") %in% names(node))) {
    label <- tree_string(node[["label"]])
    if (!nzchar(label)) refuse_tree("a label is empty")
    node[["label"]] <- NULL
  }
  if (is_constant_node(node)) refuse_tree("a variable uses no column")
  read <- read_node(node, reader, place, 1L)
  c(read, label = label %||% variable_names(list(read$code)))
}

#' Whether a node is meant as a constant
#' @param node (any)
#' @noRd
is_constant_node <- function(node) !any(c("column", "call") %in% names(node))

#' The `code` of a node, and the `width` of its value
#' @param node (any), reader (environment), depth (integer)
#' @param place (string) As in `read_whole_node()`, or the operation that it is an operand of.
#' @noRd
read_node <- function(node, reader, place, depth) {
  if (depth > tree_limits[["depth"]]) refuse_past_limit("depth")
  if ("call" %in% names(node)) return(read_call(node, reader, place, depth))
  if (is_constant_node(node)) {
    value <- read_constant(node, reader)
    # A longer one would be recycled, and so tell rows apart by their position.
    if (length(value) > 1L) refuse_tree("`", place, "` is given several values where one belongs")
    return(list(code = constant_code(value), width = 1))
  }
  check_fields(node, "column")
  name <- tree_string(node[["column"]])
  found <- match(name, reader$keys)
  if (is.na(found)) refuse_tree("the column ", quoted(name), " is not on offer")
  list(code = as.name(reader$columns[found]), width = 1)
}

#' `read_node()` for an operation
#' @inheritParams read_node
#' @noRd
read_call <- function(node, reader, place, depth) {
  check_fields(node, c("call", "operands"), "options")
  name <- tree_string(node[["call"]])
  if (!name %in% names(tree_operations)) refuse_tree(quoted(name), " is not an allowed operation")
  known <- tree_operations[[name]]
  reader$operations <- c(reader$operations, name)
  if (length(reader$operations) > tree_limits[["calls"]]) refuse_past_limit("calls")
  operands <- tree_items(node[["operands"]], "calls")
  if (!length(operands) %in% known$least:length(known$operands)) {
    refuse_tree("`", name, "` has the wrong number of operands")
  }
  # `ifelse()` gives as many values as its test has.
  if (all(vapply(if (name == "ifelse") operands[1L] else operands, is_constant_node, NA))) {
    refuse_tree("`", name, "` is applied to no column")
  }
  options <- node[["options"]] %||% list()
  if (length(options) != length(names(options))) refuse_tree("an option has no name")
  if (!is.list(options) || !all(names(options) %in% names(known$options))) {
    refuse_tree("`", name, "` has an unknown option")
  }
  if (anyDuplicated(names(options))) refuse_tree("an option is repeated")
  options <- lapply(options, read_constant, reader)
  check_options(name, options)
  fault <- missing_option(name, options) %||% misplaced(name, options, place)
  if (!is.null(fault)) refuse_tree("`", name, "` ", fault)
  operands <- lapply(operands, function(own) read_node(own, reader, name, depth + 1L)$code)
  list(code = operation_code(name, operands, options), width = operation_width(name, options))
}

#' Refuse options of the wrong kind
#' @param name (string) The operation.
#' @param options (list) Their values.
#' @noRd
check_options <- function(name, options) {
  for (option in names(options)) {
    kind <- option_kinds[[tree_operations[[name]]$options[[option]]]]
    if (kind[[1L]](options[[option]])) next
    refuse_tree("`", option, "` in `", name, "()` must be ", kind[[2L]])
  }
}

#' Why an operation cannot stand where it does, or NULL
#' @param name (string), options (list), place (string)
#' @noRd
misplaced <- function(name, options, place) {
  if (place == "variable") return(NULL)
  if (name %in% c("offset", "poly", "ns", "bs")) return("must be a whole variable on the right")
  factors <- c("factor", "as.factor", "ordered", "relevel")
  # Which levels occur, and so their codes, depends on the other rows.
  is_open <- name %in% factors && is.null(options[["levels"]])
  if (is_open && !place %in% c(factors, "==", "!=", "%in%", "is.na")) {
    "needs `levels` before anything is computed from it"
  }
}

#' The call of a checked operation
#' @param name (string), operands (list), options (list)
#' @noRd
operation_code <- function(name, operands, options) {
  options <- lapply(options, constant_code)
  if (name == "%in%") options <- unname(options)
  if (!is.null(options[["alpha"]])) {
    recurrence <- names(options) %in% c("alpha", "norm2")
    options <- c(options[!recurrence], list(coefs = options[recurrence]))
  }
  as.call(c(as.name(name), operands, options))
}

#' A constant as a part of a call, in a form that reads well
#' @param value (vector)
#' @noRd
constant_code <- function(value) {
  if (inherits(value, "POSIXct")) return(call("as.POSIXct", time_text(value), tz = "UTC"))
  if (inherits(value, "Date")) call("as.Date", format(value, "%Y-%m-%d")) else value
}

#' The value of a constant's node
#' @param node (any), reader (environment)
#' @noRd
read_constant <- function(node, reader) {
  type <- if (is.list(node) && length(node) == 1L) names(node)
  if (!isTRUE(type %in% c("numbers", "integers", "flags", "text", "dates", "times"))) {
    refuse_tree("a node is of no known kind")
  }
  items <- tree_items(node[[1L]], "values")
  reader$values <- reader$values + length(items)
  if (reader$values > tree_limits[["all_values"]]) refuse_past_limit("all_values")
  if (type == "text") return(vapply(items, tree_string, ""))
  if (type == "dates") {
    text <- vapply(items, tree_string, "")
    dates <- as.Date(replace(text, !grepl("^[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}$", text), NA), "%F")
    return(if (anyNA(dates)) refuse_tree("a date is not one") else dates)
  }
  values <- vapply(items, tree_number, 0, type)
  if (type == "times" && !isTRUE(all(abs(values) < 3e10))) refuse_tree("a time is not one")
  switch(type,
    numbers = values, integers = as.integer(values), flags = as.logical(values),
    times = .POSIXct(values, "UTC")
  )
}

#' One of the values of a constant, as a number
#' @param item (any)
#' @param type (string) "numbers", "integers", "flags" or "times".
#' @noRd
tree_number <- function(item, type) {
  special <- c("NA" = NA_real_, if (type == "numbers") c("Inf" = Inf, "-Inf" = -Inf))
  if (is_string(item) && item %in% names(special)) return(special[[item]])
  is_valid <- if (type == "flags") is_flag(item) else is_numbers(item, FALSE) && is.finite(item)
  if (is_valid && type == "integers") is_valid <- item == round(item) && abs(item) < 2^31
  if (is_valid) as.double(item) else refuse_tree("a constant does not hold ", type)
}
